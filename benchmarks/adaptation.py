"""Site adaptation trained on 2023 and scored on the hours of 2024: python -m benchmarks.adaptation"""

import logging
import os
import tempfile
from pathlib import Path

import pandas as pd

import atlas
from benchmarks.surfrad import SITES, Site, hourly, read_site


def adapted(site: Site, measured: pd.DataFrame, method: str | None = None) -> atlas.Adaptation:
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder) / "satellite.csv", Path(folder) / "measured.csv"
        site.satellite.to_csv(files[0])
        measured.dropna().to_csv(files[1])
        return atlas.adapt(*files, site.lat, site.lon, method=method)


def errors(site: Site, series: pd.DataFrame) -> pd.DataFrame:
    """Bias and RMSE in %, by component, over the hours of 2024 with four valid quarters and a zenith under 85°."""
    valid = (site.zenith < 85) & site.satellite["ghi"].notna()
    truth = hourly(site.measured.where(valid, axis=0)).loc["2024"].dropna()
    error = hourly(series[["ghi", "dni"]]).loc[truth.index] - truth
    return 100 * pd.DataFrame({"bias": error.mean(), "rmse": (error**2).mean() ** 0.5}).div(truth.mean(), axis=0)


def _cells(table: pd.DataFrame) -> list[str]:
    return [f"{bias:+.1f} / {rmse:.1f}" for bias, rmse in table.to_numpy()]


def main() -> None:
    logging.getLogger("atlas").setLevel(logging.ERROR)
    sites = [read_site(Path(os.environ["SOLAR_ATLAS_TEST_DATA"]), name) for name in SITES]
    print("| Site | GHI, satellite | Adapted | DNI, satellite | Adapted | Methods |")
    for site in sites:
        result = adapted(site, site.measured.loc["2023"])
        before, after = (_cells(errors(site, own)) for own in (site.satellite, result.series.set_index("time")))
        print(f"| {site.name} | {before[0]} | {after[0]} | {before[1]} | {after[1]} | {result.methods} |", flush=True)

    print("\n| Mean of the sites: size of the bias / RMSE | GHI | DNI |")
    trials: dict[str, tuple[slice, list[str], str | None]] = {
        **{
            method: (slice("2023", "2023"), ["ghi", "dni"], method)
            for method in ("none", "linear", "cloudy", "quantile", "uae", "learned")
        },
        "GHI measured alone": (slice("2023", "2023"), ["ghi"], None),
        "January to June": (slice("2023-01", "2023-06"), ["ghi", "dni"], None),
        "June to August": (slice("2023-06", "2023-08"), ["ghi", "dni"], None),
        "January to March": (slice("2023-01", "2023-03"), ["ghi", "dni"], None),
        "January": (slice("2023-01", "2023-01"), ["ghi", "dni"], None),
    }
    for label, (period, components, method) in trials.items():
        tables = [
            errors(own, adapted(own, own.measured.loc[period, components], method).series.set_index("time"))
            for own in sites
        ]
        mean = pd.concat(tables).abs().groupby(level=0, sort=False).mean()
        print(f"| {label} | " + " | ".join(_cells(mean)).replace("+", "") + " |", flush=True)


if __name__ == "__main__":
    main()
