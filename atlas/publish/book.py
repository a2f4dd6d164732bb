"""atlas.pdf: what the atlas rests on, its maps, and its validation."""

from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from atlas.progress import Reporter
from atlas.publish.report import opening_pages, validation_pages
from atlas.publish.sheets import Sheet
from atlas.publish.style import house_style
from atlas.quantities import COMPONENTS
from atlas.store.reader import StoredAtlas


def write_book(atlas: StoredAtlas, path: Path, reporter: Reporter) -> None:
    about = atlas.description
    metadata = {"Title": about.title, "Creator": about.software, "Subject": " ".join(about.basis)}
    with (
        reporter.stage("Drawing maps", 13 * len(COMPONENTS) + 1) as advance,
        house_style() as complaints,
        PdfPages(path, metadata=metadata) as book,
    ):
        for page in opening_pages(atlas):
            book.savefig(page)
        sheet = Sheet(atlas)
        for component in COMPONENTS:
            for _, page in sheet.maps(component):
                book.savefig(page)
                advance()
        for page in validation_pages(atlas):
            book.savefig(page)
        advance()
    if any("missing from font" in str(complaint.message) for complaint in complaints):
        reporter.warn(
            [f"The font of {path.name} lacks some letters of the title or the station names; they show as boxes."]
        )
