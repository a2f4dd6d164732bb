"""Every table of docs/accuracy.md: python -m benchmarks.accuracy"""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import atlas
from atlas.merge.correction import Merged, Observations
from atlas.merge.cross_validation import cross_validate
from atlas.merge.station_table import observations_of
from atlas.model.calibration import FITTED, Calibration
from atlas.recipe import MergeSection
from atlas.steps.blend import reference_of
from atlas.steps.first_guess import Model
from benchmarks.calibrate import fit
from benchmarks.networks import NETWORKS, Network, errors, load

RADIUS = 50.0  # km
SHIPPED = Model(calibration=FITTED["rest2"])
STARTER = Model(starter_cloud=True)
BLEND = replace(SHIPPED, reference_use="blend")
COLUMNS = [("K.A.CARE", 0), ("K.A.CARE", 1), ("K.A.CARE", 2), ("GEBA", 0), ("Brazil", 0)]
Estimates = dict[str, np.ndarray]


def heading(title: str) -> None:
    print(f"\n| {title} | K.A.CARE GHI | DNI | DHI | GEBA GHI | Brazil GHI |\n|---|---|---|---|---|---|")


def line(label: str, cells: Iterable[str]) -> None:
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def bias_and_rmse(label: str, estimates: Estimates) -> None:
    own = [
        errors(estimates[name][c], load(name).truth[c]) if name in estimates else np.array([np.nan])
        for name, c in COLUMNS
    ]
    line(label, (f"{e.mean():+.1f} / {np.sqrt(np.mean(e**2)):.2f}" if np.isfinite(e).all() else "" for e in own))


def cells_for(model: Model, name: str) -> xr.Dataset:
    return load(name).starter if model.starter_cloud else load(name).grids


def unmerged(model: Model, name: str) -> Merged:
    values, sites = model.guess(cells_for(model, name))
    return Merged(values, values * sites.doubt)


def alone(model: Model) -> Estimates:
    return {name: unmerged(model, name).values for name in NETWORKS}


def by_halves(clear_sky: str) -> Estimates:
    """Each station modelled with coefficients fitted on the other half of each network."""
    estimates = {name: np.empty(load(name).truth.shape) for name in ("K.A.CARE", "GEBA")}
    for half in (0, 1):
        model = Model(clear_sky, fit(clear_sky, lambda count, half=half: np.arange(1 - half, count, 2)))  # type: ignore[misc]
        for name, values in estimates.items():
            values[..., half::2] = model.physics(load(name).grids)[..., half::2]
    return estimates


def observations(network: Network, model: Model, cells: xr.Dataset) -> Observations:
    """The medians, with no value left out, and with the relative uncertainty that a build gives each month."""
    first_guess, sites = model.guess(cells)
    built = observations_of(network.means, sites, first_guess)
    return replace(
        built,
        measured=network.truth,
        uncertainty=network.truth * np.nan_to_num(built.uncertainty / np.maximum(built.measured, 0.01), nan=0.05),
    )


def merged(
    model: Model = SHIPPED, names: Iterable[str] = NETWORKS, change: str = "", **merge: Any
) -> dict[str, Merged]:
    results = {}
    for name in names:
        cells = cells_for(model, name)
        own = observations(load(name), model, cells)
        if change == "aerosol":
            own = replace(own, response=model.response(cells))
        elif change == "flat":
            own = replace(own, sites=own.sites._replace(height=0 * own.sites.height, drifts=own.sites.drifts[:0]))
        elif change == "no DHI":
            own = replace(own, measured=own.measured * np.array([1, 1, np.nan])[:, None, None])
        elif change == "GHI alone":
            own = replace(own, measured=own.measured * np.array([1, np.nan, np.nan])[:, None, None])
        results[name] = cross_validate(own, RADIUS, MergeSection(**merge))
    return results


def values(results: dict[str, Merged]) -> Estimates:
    return {name: result.values for name, result in results.items()}


def model_table() -> None:
    heading("Model alone, bias / RMSE")
    bias_and_rmse("**REST2, calibrated** (in-sample, but for Brazil)", alone(SHIPPED))
    bias_and_rmse("The same, fitted on the other half of the stations", by_halves("rest2"))
    bias_and_rmse("METSTAT, calibrated (in-sample, but for Brazil)", alone(Model("metstat", FITTED["metstat"])))
    bias_and_rmse("The same, fitted on the other half", by_halves("metstat"))
    bias_and_rmse("REST2, nothing fitted", alone(Model()))
    bias_and_rmse("METSTAT, nothing fitted", alone(Model("metstat")))
    bias_and_rmse("Starter climatology (in-sample)", alone(STARTER))
    bias_and_rmse("NASA SSE", {name: reference_of(load(name).grids, load(name).truth) for name in NETWORKS})
    heading("Refitted without (in-sample)")
    for left_out in Calibration._fields:
        names = tuple(name for name in Calibration._fields if name != left_out)
        bias_and_rmse(f"`{left_out}`", alone(Model(calibration=fit("rest2", names=names))))


def merge_tables() -> None:
    heading("Cross-validated, bias / RMSE")
    kinds = {"**Blended with NASA SSE**": merged(BLEND), "ERA5 and MERRA-2": merged(), "Starter": merged(STARTER)}
    for label, results in kinds.items():
        bias_and_rmse(label, values(results))
        coverage("Within the 90 % interval", results)
    two = ("K.A.CARE", "GEBA")
    bias_and_rmse("With nothing fitted in the model", values(merged(Model(), names=two)))
    bias_and_rmse("Without height and albedo", values(merged(names=two, change="flat")))
    bias_and_rmse("With aerosol from DNI", values(merged(names=two[:1], change="aerosol")))
    for label, change in (("GHI and DNI", "no DHI"), ("GHI alone", "GHI alone")):
        bias_and_rmse(f"Given the stations' {label}", values(results := merged(names=two[:1], change=change)))
        coverage("Within the 90 % interval", results)
    for use, label in (("drift", "a drift"), ("first_guess", "the first guess")):
        bias_and_rmse(f"With NASA SSE as {label}", values(merged(replace(SHIPPED, reference_use=use), names=two)))

    heading("Blended, cross-validated")
    truths = [(kinds["**Blended with NASA SSE**"][name].values[c], load(name).truth[c]) for name, c in COLUMNS]
    biases = (100 * np.nansum(estimate - truth, 0) / np.nansum(truth, 0) for estimate, truth in truths)
    line("Spread of site bias", (f"{np.std(own, ddof=1):.2f}" for own in biases))


def method_table() -> None:
    heading("`[merge]`, bias / RMSE")
    kriging = [{"method": "ordinary", "variogram": name} for name in ("spherical", "exponential", "linear")]
    methods: list[dict[str, Any]] = [*kriging, {"method": "universal"}, {"method": "inverse_distance"}]
    for first_guess in ("model", "none"):
        for keys in methods + [{"method": "inverse_distance", "power": 1, "neighbours": 3}] * (first_guess == "none"):
            label = ", ".join(map(str, [first_guess, *keys.values()]))
            results = merged(first_guess=first_guess, **keys)
            bias_and_rmse(label, values(results))
            coverage("Within the 90 % interval", results)


def coverage(label: str, results: dict[str, Merged]) -> None:
    def within(name: str, component: int) -> str:
        error = np.abs(results[name].values[component] - load(name).truth[component])
        return f"{100 * np.mean((error <= 1.645 * results[name].uncertainty[component])[np.isfinite(error)]):.1f}"

    line(label, (within(name, c) if name in results else "" for name, c in COLUMNS))


def widths(label: str, results: dict[str, Merged]) -> None:
    shares = (results[name].uncertainty[c] / np.maximum(results[name].values[c], 0.02) for name, c in COLUMNS)
    line(label, (f"{100 * np.median(own):.1f}" for own in shares))


def saudi_atlas() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        atlas.build(Path(__file__).parents[1] / "grids/saudi-arabia.toml", folder, pdf=False) as built,
    ):
        print(
            "\nThe shipped Saudi atlas\n",
            built.scores.query("station == 'all' and month == 'all'").to_string(index=False),
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        model_table()
        merge_tables()
        method_table()
        saudi_atlas()
