"""An atlas's accuracy in one sentence, for posters, site reports and the web page."""

from atlas.merge.scores import overall
from atlas.store.reader import StoredAtlas


def accuracy_sentence(atlas: StoredAtlas) -> str:
    """Empty if nothing was scored."""
    if atlas.scores.empty:
        return ""
    rows = overall(atlas.scores).query("estimate == 'cross_validated'")
    errors = ", ".join(f"{row.rmse_percent:.1f} % for {row.component.upper()}" for row in rows.itertuples())
    return f"With each station left out in turn, the RMSE of monthly means is {errors}."
