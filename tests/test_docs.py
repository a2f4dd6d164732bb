import re
import shlex
import shutil

import pvlib
from pypdf import PdfReader

from tests.sources.download.power_server import power_server
from tests.support import ROOT


def test_the_worked_example_runs(tmp_path, monkeypatch, run):
    text = (ROOT / "docs/example.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "inputs", tmp_path / "inputs")
    monkeypatch.chdir(tmp_path)
    recipe = re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]
    with power_server():
        for command in re.findall(r"^solar-atlas (.*)", text, re.MULTILINE):
            (tmp_path / "saudi.toml").write_text(recipe, encoding="utf-8")
            status, out, err = run(*shlex.split(command))
            assert status == 0, err
            if command.startswith("download"):
                recipe += out + re.search(r"`(angstrom_exponent = .*?)`", text)[1]
    assert "downloads" in recipe and len(PdfReader("out/book.pdf").pages) > 40
    assert 1500 < pvlib.iotools.read_epw("out/riyadh.epw")[0]["ghi"].sum() / 1000 < 2500


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], (
                    page.name,
                    anchor,
                )
