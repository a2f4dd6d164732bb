"""Site adaptation from end to end: pair, choose, correct, score."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from atlas.adaptation.choice import FEWEST_DAYS, choose, overlap_notes
from atlas.adaptation.closure import beam_ceiling, beam_cosine, closed, split_beam, spread_over, usual_beam
from atlas.adaptation.faults import with_dark_nights, with_rows_in_gaps, without_impossible
from atlas.adaptation.methods import ADAPTATIONS, ADAPTED, UNCHANGED
from atlas.adaptation.pairs import Pairs, paired
from atlas.adaptation.scores import score_estimates
from atlas.model.sunpath import DAY
from atlas.quantities import COMPONENTS, DAYS_IN_MONTH
from atlas.scores import ALL
from atlas.series.climate import Climate
from atlas.stations.series import Series
from atlas.terrain.horizon import Horizon

_USUAL_BIAS = {"ghi": 20, "dni": 45}  # %, at the most
_POOR_FIT = 0.8  # correlation of GHI


@dataclass(frozen=True)
class Adapted:
    light: pd.DataFrame  # the components at the satellite's own times
    methods: dict[str, str]  # for GHI and DNI
    scores: pd.DataFrame
    pairs: Pairs
    before: pd.DataFrame  # the components in the intervals of the pairs
    after: pd.DataFrame
    held_out: pd.DataFrame

    @property
    def is_changed(self) -> bool:
        return set(self.methods.values()) != {UNCHANGED}

    @property
    def verdict(self) -> str:
        if not self.is_changed:
            return "The series is left as it was."
        return f"The method for {'; for '.join(f'{name.upper()}: {self._label(name)}' for name in self.methods)}."

    def _label(self, component: str) -> str:
        days = len(self.pairs.days_with(component))
        if days < FEWEST_DAYS:
            return "too little is measured" if days else "not measured"
        return ADAPTATIONS[self.methods[component]].label

    def monthly(self, light: pd.DataFrame) -> pd.DataFrame:
        """The long-term means of `before` or `after`, in kWh/m²/day, for the months that have every hour of the day."""
        month = self.pairs.days.astype("datetime64[M]").astype(int) % 12 + 1
        by_hour = light.groupby([month, self.pairs.middles % DAY]).mean().dropna().groupby(level=0)
        return 0.024 * by_hour.mean()[by_hour.size() * self.pairs.step >= DAY]


def yearly_totals(adapted: Adapted) -> list[list[str]]:
    """For each component: its name, kWh/m² before and after, and the change. Empty unless every month is there."""
    before, after = (adapted.monthly(own) for own in (adapted.before, adapted.after))
    if len(before) < 12:
        return []
    totals = zip(COMPONENTS, DAYS_IN_MONTH @ before.to_numpy(), DAYS_IN_MONTH @ after.to_numpy(), strict=True)
    return [
        [name.upper(), f"{old:.0f}", f"{new:.0f}", f"{100 * (new / max(old, 1e-9) - 1):+.1f} %"]
        for name, old, new in totals
    ]


def adapt_series(
    satellite: Series,
    measured: list[Series],
    climate: Climate,
    forced: str | None,
    notes: list[str],
    horizon: Horizon | None,
) -> Adapted:
    satellite, given = with_rows_in_gaps(satellite)
    clear = climate.cloudless(satellite.middles, satellite.step)
    satellite, blank = with_dark_nights(without_impossible(satellite, clear, notes), clear)
    components = satellite.components
    if horizon is not None:
        # The corrections follow the clear sky, which must be shaded too, or they would put sun behind the ridge.
        climate = replace(climate, horizon=horizon)
        satellite, clear = _shaded(satellite, clear, climate)
    pairs = paired(satellite, measured, climate, notes)
    notes += overlap_notes(pairs)
    choices = {name: choose(pairs, name, forced) for name in ("ghi", "dni")}
    methods = {name: choice.method for name, choice in choices.items()}
    before = _as_given(pairs.satellite, pairs.clear)
    # As far as GHI is known better than DNI, DNI moves as it usually does with GHI.
    following = np.clip(1 - choices["dni"].trust / np.maximum(choices["ghi"].trust, 1e-9), 0, 1)

    def together(ghi: pd.Series, dni: pd.Series) -> pd.DataFrame:
        if set(methods.values()) == {UNCHANGED}:
            return before
        usual_change = usual_beam(ghi, pairs.clear) - usual_beam(before["ghi"], pairs.clear)
        return closed(ghi, dni + following * usual_change.fillna(0), pairs.clear)

    after = together(*(choice.adapted for choice in choices.values()))
    held_out = together(*(own.held_out[own.method].fillna(own.adapted) for own in choices.values()))
    tried = {name: choice.held_out for name, choice in choices.items()} | {
        "dhi": before[["dhi"]].set_axis([UNCHANGED], axis=1)
    }
    scores = score_estimates(pairs, {name: tried[name].assign(**{ADAPTED: held_out[name]}) for name in COMPONENTS})

    interval = pairs.interval_of(satellite.middles)
    if satellite.step == DAY:
        clear = pairs.clear.iloc[interval].reset_index(drop=True)
    light = _as_given(satellite.values, clear)
    if after is not before:
        light = _corrected(light, clear, interval, after - before)
    notes += _remarks(components, pairs, methods, scores)
    return Adapted(
        light.mask(blank, axis=0)[given].reset_index(drop=True), methods, scores, pairs, before, after, held_out
    )


def _as_given(values: pd.DataFrame, clear: pd.DataFrame) -> pd.DataFrame:
    """With the components that the satellite lacks."""
    light = values.reindex(columns=list(COMPONENTS)).assign(dni=split_beam(values, clear))
    rest = (light["ghi"] - light["dni"] * beam_cosine(clear).fillna(0)).clip(lower=0)
    return light.assign(dhi=light["dhi"].fillna(rest))


def _shaded(satellite: Series, clear: pd.DataFrame, climate: Climate) -> tuple[Series, pd.DataFrame]:
    """The series and its clear sky, under the climate's horizon."""
    light, dimmed = (
        climate.under_horizon(own, satellite.middles, satellite.step)
        for own in (_as_given(satellite.values, clear), clear)
    )
    for name in ("ghi", "dni"):
        if f"{name}_clear" in satellite.values:
            light[f"{name}_clear"] = satellite.values[f"{name}_clear"] * (dimmed[name] / clear[name]).fillna(1)
    return replace(satellite, values=satellite.values.assign(**light)), dimmed


def _corrected(light: pd.DataFrame, clear: pd.DataFrame, interval: np.ndarray, change: pd.DataFrame) -> pd.DataFrame:
    """The satellite's own values keep their course within each longer interval."""
    change, lit = change.fillna(0), clear["ghi"] > 0
    brightest = np.fmax(1.1 * clear["top"], 1.5 * light["ghi"])
    ghi = spread_over(light["ghi"], brightest, interval, change["ghi"].to_numpy()).where(
        lit, light["ghi"].clip(lower=0)
    )
    dni = spread_over(light["dni"], beam_ceiling(ghi, clear), interval, change["dni"].to_numpy())
    return closed(ghi, dni, clear)


def _remarks(components: list[str], pairs: Pairs, methods: dict[str, str], scores: pd.DataFrame) -> list[str]:
    fit = pairs.satellite["ghi"].corr(pairs.measured["ghi"], min_periods=24)
    dni_days = len(pairs.days_with("dni"))
    remarks = {
        "The satellite series has only GHI. DNI and DHI are split from it by Erbs's relation, which is rough.": (
            components == ["ghi"]
        ),
        f"DNI is not measured{' for long enough' * bool(dni_days)}. It follows the correction of GHI, and nothing here "
        "shows that it is better for that.": dni_days < FEWEST_DAYS and methods["ghi"] != UNCHANGED,
        f"The two series agree poorly (a correlation of {fit:.2f} in GHI). Check that they are for the same place and "
        "dates.": fit < _POOR_FIT,
        "The two series are the same where they overlap. Check the files, or name their columns.": (
            len(scores) and scores["rmse_percent"].max() < 1e-3
        ),
    }
    unadapted = scores[(scores["estimate"] == UNCHANGED) & (scores["sky"] == ALL)].drop_duplicates("component")
    for name, bias in unadapted[["component", "bias_percent"]].to_numpy():
        remark = (
            f"The satellite's {name.upper()} is {bias:+.0f} % off the measured one, more than such products err. Check "
            "the units and the sensor's calibration"
            + ": the result follows the measurements" * (methods.get(name) != UNCHANGED)
            + "."
        )
        remarks[remark] = abs(bias) > _USUAL_BIAS.get(name, np.inf)
    return [remark for remark, applies in remarks.items() if applies]
