import sys
from datetime import date

import pytest

from atlas.errors import AtlasError
from tests.sources.download.support import download, pauses  # noqa: F401


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("era", {}, "Did you mean 'era5'"),
        ("power", {"years": (2000, 2010)}, "from 2001 to"),
        ("era5", {"years": (1939, 2010)}, "from 1940 to"),
        ("cams", {"years": (2002, 2010)}, "from 2003 to"),
        ("merra2", {"years": (1979, 2010)}, "from 1980 to"),
        ("power", {"years": (2010, date.today().year + 1)}, "Choose --years within"),
        ("power", {"years": (2020, 2010)}, "--years 2010 2020"),
        *((source, {"by_hour": True}, "Use --source era5") for source in ("power", "cams", "merra2")),
    ],
)
def test_a_mistake_is_found_before_anything_is_done(tmp_path, source, options, message):
    with pytest.raises(AtlasError, match=message):
        download(source, tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("source", "library"), [("era5", "cdsapi"), ("cams", "cdsapi"), ("merra2", "earthaccess")])
def test_a_missing_extra_gives_the_command(tmp_path, monkeypatch, source, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(AtlasError, match=rf'{library}.*pip install "\.\[download\]"'):
        download(source, tmp_path)
