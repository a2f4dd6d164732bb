"""Which of a station's records count, where some are measured and some modelled."""

from dataclasses import replace

from atlas.errors import listing
from atlas.quantities import COMPONENTS, METHODS
from atlas.stations.reading.delivery import Delivery

_ORIGINS = {
    "adapted": "an adapted satellite series",
    "satellite": "a satellite",
    "metstat": "METSTAT on reports of cloud",
    "synthetic": "a synthetic year, which only repeats an atlas",
}


def most_trusted(deliveries: list[Delivery]) -> tuple[list[Delivery], dict[str, str], list[str]]:
    """What each station has by its most trusted method, that method by station, and notes."""

    def rank(delivery: Delivery) -> int:
        has_light = len(delivery.rows.columns.intersection(COMPONENTS))
        return list(METHODS).index(delivery.method if has_light else "sunshine")

    methods: dict[str, str] = {}
    for delivery in sorted(deliveries, key=rank, reverse=True):
        methods |= dict.fromkeys(delivery.rows["station"].unique(), delivery.method)

    kept, outranked = [], set()
    for delivery in deliveries:
        if not (others := {name for name in delivery.rows["station"].unique() if methods[name] != delivery.method}):
            kept.append(delivery)
        elif len(rest := delivery.rows[~delivery.rows["station"].isin(others)]):
            kept.append(replace(delivery, rows=rest))
        outranked |= others

    notes = [
        f"Not measured but from {origin}, so with an error of {METHODS[method]:.0%} more in GHI, and not scored: "
        f"{listing(stations)}."
        for method, origin in _ORIGINS.items()
        if (stations := sorted(name for name, own in methods.items() if own == method))
    ]
    if outranked:
        notes.append(
            f"Where a station has better values, its modelled ones are not used: {listing(sorted(outranked))}."
        )
    return kept, methods, notes
