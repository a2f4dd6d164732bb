"""Whose data a file holds, as far as it says. A calibration holds only for the producer that it was fitted to."""

import re

from atlas.sources.files import Opened

# ERA5 as its service delivers it names only the centre, or the centre's converter.
FITTED_TO = {"cloud_cover": r"era-?5|ecmwf|\becmf\b|grib-to-netcdf", "aod": r"merra-?2|totexttau"}
_OTHERS = r"(?<![a-z])(cams|eac4|interim|cerra|ceres|syn1deg|power|modis|viirs|isccp|clara|cm ?saf|ncep|jra|cmip\d?)\b"
_TELLING = ("title", "source", "institution", "grib_centre", "shortname", "longname")


def is_from(producer: str, opened: list[Opened], variable: str) -> bool:
    """By its attributes, its variable's name, or else its file's name."""

    def plain(*words: object) -> str:
        return " ".join(map(str, words)).lower().replace("_", "-")

    def says(file: Opened) -> bool:
        attributes = {str(name).lower(): value for name, value in file.dataset.attrs.items()}
        stated = plain(*(attributes.get(name, "") for name in _TELLING))
        named = plain(re.split(r"[/\\]", file.name)[-1], variable)
        converter = re.findall("grib-to-netcdf", plain(attributes.get("history", "")))
        others = "|".join([_OTHERS, *(own for own in FITTED_TO.values() if own != producer)])
        if re.search(others, stated) or (re.search(others, named) and not re.search(producer, named)):
            return False
        return bool(re.search(producer, plain(stated, named, *converter)))

    holding = [file for file in opened if variable.split(", ")[0] in file.dataset]
    return all(map(says, holding))
