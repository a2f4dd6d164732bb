"""Fonts for any script: the user's, then Matplotlib's own DejaVu Sans, then whatever this computer has."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"  # Latin, Greek, Cyrillic, Arabic, Hebrew, Armenian, Georgian and Lao


def families_for(texts: Iterable[str], files: Iterable[Path]) -> tuple[list[str], str]:
    """The font families in their order of use, and the letters that none of them has."""
    missing = {ord(letter) for letter in "".join(texts) if unicodedata.category(letter)[0] not in "CZ"}
    families = []
    for file in map(str, files):
        font_manager.fontManager.addfont(file)
        families.append(font_manager.FontProperties(fname=file).get_name())
        missing -= FT2Font(file).get_charmap().keys()
    families.append(_OWN)
    missing -= FT2Font(str(font_manager.findfont(_OWN))).get_charmap().keys()
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if missing and font.style == "normal" and "Last Resort" not in font.name:
            with suppress(OSError, RuntimeError):
                if found := missing & FT2Font(font.fname).get_charmap().keys():
                    families.append(font.name)
                    missing -= found
    return families, "".join(map(chr, sorted(missing)))
