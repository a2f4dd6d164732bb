import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from atlas.grid.regrid import monotone_cubic, regrid
from atlas.grid.regular import Cells

SOURCE = np.arange(24) + 0.5


def cells(start, stop, count):
    width = (stop - start) / count
    return Cells(start + width * (np.arange(count) + 0.5), width)


def noise(seed):
    return np.random.default_rng(seed).random((24, 24))


def test_finer_cells_are_averaged():
    target = cells(0, 24, 6)
    assert regrid(noise(0), SOURCE, SOURCE, target, target) == pytest.approx(noise(0).reshape(6, 4, 6, 4).mean((1, 3)))


@given(seed=st.integers(0, 99), count=st.integers(1, 23))
def test_averaging_keeps_the_total(seed, count):
    target = cells(0, 24, count)
    assert regrid(noise(seed), SOURCE, SOURCE, target, target).mean() == pytest.approx(noise(seed).mean())


@given(count=st.integers(5, 90))
def test_a_plane_stays_a_plane(count):
    target = cells(4, 20, 16 + count)
    plane = regrid(2 * SOURCE[:, None] - 3 * SOURCE, SOURCE, SOURCE, target, target)
    assert plane == pytest.approx(2 * target.centres[:, None] - 3 * target.centres)


@given(seed=st.integers(0, 99), count=st.integers(2, 200))
def test_no_overshoot_and_the_same_in_pieces(seed, count):
    values, target = noise(seed), cells(0, 24, count)
    whole = regrid(values, SOURCE, SOURCE, target, target)
    assert values.min() - 1e-12 <= whole.min() and whole.max() <= values.max() + 1e-12
    pieces = [
        [regrid(values, SOURCE, SOURCE, rows, columns) for columns in target.halves()] for rows in target.halves()
    ]
    assert np.block(pieces) == pytest.approx(whole)


@pytest.mark.parametrize(("count", "gaps"), [(6, 0), (72, 9)])
def test_a_gap_does_not_bleed(count, gaps):
    values = np.full((24, 24), 7.0)
    values[10, 10] = np.nan
    moved = regrid(values, SOURCE, SOURCE, cells(0, 24, count), cells(0, 24, count))
    assert np.isnan(moved).sum() == gaps and moved[np.isfinite(moved)] == pytest.approx(7)


@given(count=st.integers(2, 9), seed=st.integers(0, 99), axis=st.sampled_from([-1, -2]))
def test_the_cubic_equals_scipys(count, seed, axis):
    random = np.random.default_rng(seed)
    source, values = random.uniform(0.2, 2, count).cumsum(), random.integers(0, 5, (2, count, count)).astype(float)
    points = np.linspace(source[0], source[-1], 23)
    assert monotone_cubic(values, source, points, axis) == pytest.approx(
        PchipInterpolator(source, values, axis)(points)
    )
