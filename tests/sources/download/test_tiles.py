from hypothesis import example, given, settings
from hypothesis import strategies as st

from atlas.sources.download.order import Box, padded, tiles


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.floats(-180, 360), st.floats(0, 30) | st.floats(0, 360), st.floats(-90, 90), st.floats(-90, 90))
@example(0.3, 2, -73.98, -63.98)
@example(179, 0.4, 90, 90)
@example(-179.4, 1, -90, -90)
@example(-180, 360, -90, 90)
def test_tiles_cover_the_region_and_its_margin_within_the_limits(west, width, one_latitude, another):
    south, north = sorted((one_latitude, another))
    found = tiles(padded((west, south, west + width, north)), shortest=2, longest=10)
    cells = set()
    for tile in found:
        assert 2 <= float(tile.east) - float(tile.west) <= 10
        assert 2 <= float(tile.north) - float(tile.south) <= 10
        assert -180 <= tile.west < tile.east <= 180
        assert -90 <= tile.south < tile.north <= 90
        cells |= {(x % 360, y) for x in range(tile.west, tile.east) for y in range(tile.south, tile.north)}
    columns = range(int((west - 1.49) // 1), int((west + width + 1.49) // 1) + 1)
    rows = [y for y in range(-90, 90) if south - 1.49 < y + 1 and y < north + 1.49]
    assert {(x % 360, y) for x in columns for y in rows} <= cells
    assert len(cells) <= (width + 6) * (north - south + 5)
    assert len({tile.name for tile in found}) == len(found)


def test_a_side_of_21_degrees_is_cut_in_three_without_a_sliver():
    assert tiles(Box(0, 0, 21, 10), 2, 10) == [(0, 0, 7, 10), (7, 0, 14, 10), (14, 0, 21, 10)]
