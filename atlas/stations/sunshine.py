"""GHI from sunshine hours, by Ångström's relation: clearness = a + b × the share of possible sunshine."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.errors import listing
from atlas.quantities import METHODS

_FEWEST_MONTHS = 12
_LEAST_ERROR = 0.05  # relative; what moving the relation to another climate costs, however well it fits


class Angstrom(NamedTuple):
    a: float
    b: float
    error: float  # relative, of a monthly mean


FAO_DEFAULT = Angstrom(0.25, 0.50, METHODS["sunshine"])  # FAO Irrigation and Drainage Paper 56


def fit_angstrom(months: pd.DataFrame) -> Angstrom | None:
    """From the months with both sunshine and GHI, if there are enough and they vary."""
    both = months[months["top_horizontal"] > 1].dropna(subset=["ghi", "sunshine"])
    share, clearness = both["sunshine"] / both["day_length"], both["ghi"] / both["top_horizontal"]
    if len(both) < _FEWEST_MONTHS or share.std() < 0.03:
        return None
    b, a = np.polyfit(share, clearness, 1)
    scatter = np.sqrt((((a + b * share) * both["top_horizontal"] - both["ghi"]) ** 2).mean()) / both["ghi"].mean()
    return Angstrom(a, b, float(np.hypot(scatter, _LEAST_ERROR))) if 0.2 < b < 0.9 else None


def with_ghi_from_sunshine(months: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Stations without any GHI get an estimate, with `method` and `method_error` to say so."""
    estimated = months["sunshine"].notna() & ~months["station"].isin(months["station"][months["ghi"].notna()])
    months = months.assign(method_error=months["method"].map(METHODS).astype(float))
    if not estimated.any():
        return months, []
    fitted = fit_angstrom(months[months["method"] == "measured"])
    a, b, error = fitted or FAO_DEFAULT
    own = months[estimated]
    months.loc[estimated, "ghi"] = own["top_horizontal"] * (
        a + b * (own["sunshine"] / own["day_length"]).fillna(0).clip(0, 1)
    )
    months.loc[estimated, "ghi_days"] = own["sunshine_days"]
    months.loc[estimated, ["method", "method_error"]] = "sunshine", error
    origin = (
        "fitted where GHI is measured too" if fitted else "FAO's defaults, as too few months have both sunshine and GHI"
    )
    return months, [
        f"GHI is estimated from sunshine hours, to about {error:.0%}, at {listing(own['station'].unique())}. "
        f"Ångström's a = {a:.3f} and b = {b:.3f} are {origin}."
    ]
