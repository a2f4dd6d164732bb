import socket
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from atlas.errors import AtlasError
from atlas.quantities import MONTH_NAMES
from tests.support import AWKWARD_NAMES, build, build_provinces, folder_of


def texts_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "create_connection", None)
        patch.setattr(socket, "getaddrinfo", None)
        with build_provinces(tmp_path_factory.mktemp("book"), layers="pv,p90", pdf=True) as built:
            return folder_of(built) / "atlas.pdf"


def test_bookmarks_and_contents_lead_to_their_pages(book):
    reader, texts, found = PdfReader(book), texts_of(book), {}

    def walk(items, above):
        for index, item in enumerate(items):
            if isinstance(item, list):
                walk(item, (*above, items[index - 1].title))
            else:
                found[*above, item.title] = reader.get_destination_page_number(item)

    walk(reader.outline, ())
    for chapter in [titles[0] for titles in found if titles[-1] == "Each month"]:
        for month in MONTH_NAMES:
            text = texts[found[chapter, "Each month", month]]
            assert all(
                words in text for words in (chapter, month, "25°N", "unshaded horizon", "coarse", "2011-2015", " km")
            )
    listed = {titles: page for titles, page in found.items() if len(titles) < 3 and page > 1}
    assert {"Inputs", "Uncertainty", "Tables", "Validation", "Method and sources"} < {titles[0] for titles in listed}
    assert all(f"{titles[-1]} {page + 1}" in texts[1] for titles, page in listed.items())
    targets = [
        reader.get_page_number(link.get_object()["/A"]["/D"][0].get_object()) for link in reader.pages[1]["/Annots"]
    ]
    assert targets == list(listed.values())
    assert "14 % system losses" in texts[-1] and "SPARTA" not in texts[-1] and "legal status" not in texts[0]


def test_names_stay_text_and_fonts_are_embedded(book):
    texts = texts_of(book)
    tables = " ".join(text for text in texts if "By region" in text)
    assert all(name in texts[2] and name in tables for name in AWKWARD_NAMES[1:3]) and AWKWARD_NAMES[0] in texts[0]
    fonts = PdfReader(book).pages[0]["/Resources"]["/Font"].values()
    assert fonts and all(
        "/FontFile2" in font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"] for font in fonts
    )


def test_a_sheet_is_drawn_again_in_each_format_unit_and_size(provinces, tmp_path, run):
    for name, *flags in (
        ("a.pdf", "--layer", "pv_yield", "--month", "feb", "--unit", "kWh/m2/year", "--paper", "a3"),
        ("b.pdf", "--poster", "--unit", "MJ/m²/day", "--title", "A & <b>"),
        ("c.png", "--layer", "ghi_correction", "--month", "all", "--dpi", 30),
        ("d.svg", "--page", 1),
    ):
        assert run("map", folder_of(provinces), "-o", tmp_path / name, *flags)[0] == 0
    assert [
        round(max(PdfReader(tmp_path / name).pages[0].mediabox) / 72 * 25.4, -1) for name in ("a.pdf", "b.pdf")
    ] == [420, 840]
    february, ghi = 28 * provinces.data.pv_yield[1], 3.6 * provinces.data.ghi
    assert f"{february.min():.0f} to {february.max():.0f} kWh/kWp/month" in texts_of(tmp_path / "a.pdf")[0]
    assert all(words in texts_of(tmp_path / "b.pdf")[0] for words in ("A & <b>", "MJ/m²/day", f" {ghi.mean():.0f}"))
    assert max(Image.open(tmp_path / "c.png").size) == 350
    assert not [node for node in ElementTree.parse(tmp_path / "d.svg").iter() if node.tag.endswith("img")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--layer", "dn"], "Did you mean 'dni'"),
        (["--month", "13"], "no month"),
        (["--layer", "optimum_tilt", "--month", "1"], "has no months"),
        (["--page", "900"], "no page 900"),
        (["--dpi", "9000"], "dpi may be"),
        (["--font", __file__], "no font"),
        (["--book"], "must end in .pdf"),
    ],
)
def test_a_refused_map_leaves_the_earlier_file(provinces, tmp_path, run, flags, message):
    (tmp_path / "map.png").write_text("earlier")
    status, _, errors = run("map", folder_of(provinces), "-o", tmp_path / "map.png", *flags)
    assert status == 1 and message in errors and [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_page_for_each_site(provinces, tmp_path):
    sites = pd.DataFrame({"site": [AWKWARD_NAMES[2], "far", "b"], "lat": [26.3, 0, 24], "lon": [43.8, 0, 46]})
    values = provinces.lookup(sites=sites, report=tmp_path / "sites.pdf")
    first, _ = texts_of(tmp_path / "sites.pdf")
    wanted = (
        AWKWARD_NAMES[2],
        AWKWARD_NAMES[0],
        f"{365 * values.dni[12]:.0f}",
        f"{values.pv_total_p90[12]:.0f}",
        "not the variability",
    )
    assert all(words in first for words in wanted)


def test_letters_without_a_font_are_named(tmp_path, caplog):
    with build(tmp_path) as built:
        built.map(tmp_path / "a.png", dpi=20, title="الرياض Αθήνα")
        assert not caplog.text
        built.map(tmp_path / "a.png", dpi=20, title="\U00016e40")
    assert "No font has the letters \U00016e40" in caplog.text


def test_an_atlas_of_one_cell_has_maps(tmp_path):
    with build(tmp_path, "bounds = [46.01, 24.01, 46.05, 24.05]\nresolution = 0.1") as built:
        built.map(tmp_path / "a.pdf", "elevation")
        assert f"{built.export(layers='ghi')['mean'].iloc[0]:.3f}" == f"{built.data.ghi[0].item():.3f}"
    assert "Input: Elevation" in texts_of(tmp_path / "a.pdf")[0]


def test_the_recipes_projection_is_kept_and_can_be_overridden(tmp_path):
    with build(tmp_path, 'country = "QAT"\nresolution = 0.2\n[maps]\nprojection = 2932') as built:
        built.map(tmp_path / "a.pdf")
        built.map(tmp_path / "b.pdf", projection="+proj=merc +units=ft")
        del built._stored.description.recipe["maps"]["projection"]  # as the earlier release wrote it
        built.map(tmp_path / "c.pdf")
    assert "Qatar National Grid (EPSG:2932)" in texts_of(tmp_path / "a.pdf")[0]
    assert "Projection: +proj=merc +units=ft." in texts_of(tmp_path / "b.pdf")[0]
    assert "Lambert Azimuthal Equal Area projection" in texts_of(tmp_path / "c.pdf")[0]


def test_a_wrong_projection_stops_even_a_build_without_maps(tmp_path):
    with pytest.raises(AtlasError, match="no horizontal CRS"):
        build(tmp_path, 'country = "QAT"\nresolution = 0.2\n[maps]\nprojection = 5703')
