"""All the tests of a series, and which component each failure is laid on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.quantities import COMPONENTS
from atlas.stations.checks import limits, seri
from atlas.stations.checks.instruments import outage, stuck, tracker_stopped
from atlas.stations.findings import TESTS, Findings
from atlas.stations.series import Failures, Series

_LEAST_DIFFUSE = 0.04  # of the extraterrestrial irradiance
_SHADED = 0.6  # GHI as a share of the beam alone: further off than a wrong calibration of DNI could be
_SERI_REJECTS_FROM = 15  # hundredths; nearer the boundary lie real skies, such as bright clouds beside the sun


class SeriResult(NamedTuple):
    flags: np.ndarray  # (component, time)
    boundaries: dict[tuple[int, int], seri.Boundary]


def rejected(failures: Failures, component: str, length: int) -> np.ndarray:
    failed = np.zeros(length, bool)
    for (test, own), rows in failures.items():
        if own == component and TESTS[test].rejects:
            failed |= rows
    return failed


def sound_values(series: Series, component: str) -> np.ndarray:
    """NaN where a value is missing or rejected."""
    return np.where(rejected(series.failures, component, len(series.middles)), np.nan, series.column(component))


def check_series(series: Series) -> SeriResult:
    """Fills in the series' failures. Each test sees only the values that the ones before it have passed."""
    sun, failures = series.sun, series.failures
    # Over a long interval, the limits need the mean height of the sun and not that of one instant.
    height = sun.cos_zenith if series.step <= 300 else sun.mean_cos_zenith
    zeros = outage(series)
    for name in series.components:
        failures["outage", name] = zeros[name]
        values = series.column(name)
        failures["bsrn_physical", name] = limits.outside_limits(name, values, height, sun.top_normal)
        failures["bsrn_rare", name] = limits.outside_limits(name, values, height, sun.top_normal, rare=True)
        failures["stuck", name] = stuck(values, series.step)
    if "ghi" in series.components and len(series.components) > 1:
        failures["tracker", "dni"] = failures["tracker", "dhi"] = tracker_stopped(series)

    ghi, dni, dhi = (sound_values(series, name) for name in COMPONENTS)
    beam = dni * np.maximum(height, 0)
    # In a long interval under a low sun, it matters too much when the beam came.
    highest_zenith = 93 if series.step <= 600 else 75 if series.step <= 3600 else 40
    error = np.where(sun.zenith < highest_zenith, limits.closure_error(ghi, beam + dhi, sun.zenith), 0)
    # GHI has the simplest instrument, so it is doubted only where it must have been shaded or covered.
    no_room_for_sky = (error < 0) & (ghi < beam + _LEAST_DIFFUSE * sun.top_horizontal)
    failures["closure", "ghi"] = (error < 0) & (ghi < _SHADED * beam)
    failures["closure", "dni"] = (error > 0) | no_room_for_sky
    failures["closure", "dhi"] = error != 0
    failures["diffuse_ratio", "ghi"] = failures["diffuse_ratio", "dhi"] = limits.too_diffuse(ghi, dhi, sun.zenith)
    if "ghi" in series.components:
        unconfirmed = ~(beam + dhi >= limits.BRIGHT_ENOUGH) | (error != 0)
        failures.update({(test, "ghi"): rows & unconfirmed for test, rows in _hourly_tests(series, ghi).items()})

    ghi, dni, dhi = (sound_values(series, name) for name in COMPONENTS)
    sound = ~np.any([rejected(failures, name, len(ghi)) for name in COMPONENTS], axis=0)
    boundaries = seri.fit_boundaries(seri.Indices.of(ghi, dni, dhi, sun), sun.zenith, series.months, sound)
    flags = seri.seri_flags(np.array([series.column(name) for name in COMPONENTS]), sun, series.months, boundaries)
    for name, own in zip(COMPONENTS[1:], flags[1:], strict=True):
        failures["seri", name] = sound & ((seri.departure(own) >= _SERI_REJECTS_FROM) | ((own >= 94) & (own <= 97)))

    for (test, name), rows in list(failures.items()):
        failures[test, name] = rows & np.isfinite(series.column(name))
    return SeriResult(flags, boundaries)


def _hourly_tests(series: Series, ghi: np.ndarray) -> dict[str, np.ndarray]:
    """Ameen's tests on hourly means; each value takes the result of its hour."""
    sun = series.sun
    columns = {
        "ghi": ghi,
        "top": sun.top_horizontal,
        "clear": sun.clear_ghi,
        "cos_zenith": sun.cos_zenith,
        "month": series.months,
    }
    rows = pd.DataFrame(columns | {name: series.column(name) for name in ("sunshine", "temperature")})
    hour, _ = pd.factorize(series.middles // 3600)
    hours = rows.dropna(subset="ghi").groupby(hour[np.isfinite(ghi)]).mean().reindex(range(hour.max() + 1))
    flags = limits.ameen_flags(hours)
    return {
        test: np.any([flags[number] for number in numbers], axis=0)[hour]
        for test, numbers in limits.AMEEN_FLAGS_OF_TEST.items()
    }


def record_failures(series: Series, findings: Findings) -> None:
    """Daytime failures, day by day. The night counts as zero whatever was logged."""
    for (test, component), rows in series.failures.items():
        days, counts = np.unique(series.days[rows & (series.sun.sunlit > 0)], return_counts=True)
        findings.add(test, component, series.station, days.astype(str), "values", counts)
