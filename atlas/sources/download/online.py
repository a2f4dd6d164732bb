"""The inputs that a recipe leaves out, from the services that need no account."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.provenance import COPERNICUS_DEM
from atlas.quantities import COMPONENTS
from atlas.recipe import InputFile, InputsSection, ReferenceSection
from atlas.sources.download import nasa_power
from atlas.sources.download.cache import CACHE_VARIABLE, cache_folder, check_room, fetched_on, in_words
from atlas.sources.download.dem_cache import FOLDER, DemCache
from atlas.sources.download.dem_mosaic import Mosaic
from atlas.sources.download.nasa_power import ALL_DAY_CLOUD, DAYTIME_CLOUD, TITLE
from atlas.sources.download.order import Years
from atlas.sources.download.power_cache import Parameter, PowerCache
from atlas.sources.inputs import Inputs

# Aerosol is first, so that a request which POWER refuses for any parameter is not remembered as the lack of one.
_CODES = {
    "aod": nasa_power.PARAMETERS["aod"],
    "ghi": "ALLSKY_SFC_SW_DWN",
    "cloud_cover": DAYTIME_CLOUD,
    "second_aod": "AOD_84",
    **nasa_power.PARAMETERS,
    "dni": "ALLSKY_SFC_SW_DNI",
    "dhi": "ALLSKY_SFC_SW_DIFF",
}
_REQUIRED = ("aod", "ghi")
_YEARS_FOR_BY_YEAR = (2005, 2024)


@dataclass(frozen=True)
class Fetched:
    """Entries for the keys of [inputs] and [reference], and the words for where each came from."""

    entries: dict[str, InputFile] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)

    def added_to(self, inputs: InputsSection, reference: ReferenceSection) -> tuple[InputsSection, ReferenceSection]:
        satellite = {name: entry for name, entry in self.entries.items() if name in COMPONENTS}
        others = {name: entry for name, entry in self.entries.items() if name not in COMPONENTS}
        return inputs.model_copy(update=others), reference.model_copy(update=satellite)

    def credited(self, inputs: Inputs) -> Inputs:
        """With the services named in place of the files."""
        fields, notes = dict(inputs.fields), inputs.notes
        for key, source in self.sources.items():
            name = "angstrom_exponent" if key == "second_aod" else f"reference_{key}" if key in COMPONENTS else key
            fields[name] = replace(fields[name], origin=replace(fields[name].origin, source=source))
            service = COPERNICUS_DEM if key == "elevation" else TITLE
            notes = [note.replace(str(self.entries[key].path), service) for note in notes]
        return replace(inputs, fields=fields, notes=notes)


@contextmanager
def fetched(
    inputs: InputsSection, reference: ReferenceSection, mosaic: Mosaic, reporter: Reporter
) -> Iterator[Fetched]:
    """Nothing, unless the recipe asks for it. POWER's entries can be read only within the block."""
    if not inputs.online:
        yield Fetched()
        return
    cache, wanted = cache_folder(), _wanted_from_power(inputs, reference)
    power = PowerCache.around(mosaic.bounds, _years(inputs) if wanted else None, cache)
    dem = None if inputs.elevation else DemCache.of(list(mosaic.tiles.values()), mosaic.least_rows, cache)
    result = Fetched()
    with TemporaryDirectory(prefix="solar-atlas-") as scratch:
        try:
            terrain_size = dem.bytes_to_fetch() if dem else 0
            if size := terrain_size + sum(power.bytes_to_fetch(_CODES[name]) for name in wanted):
                check_room(cache, size + (mosaic.most_bytes if terrain_size else 0))
                reporter.tell(f"Fetching about {in_words(size)} into {cache}")
            for name, parameter in _parameters(power, wanted, reporter).items():
                result.entries[name] = InputFile(path=parameter.joined_in(Path(scratch)), variable=parameter.code)
                result.sources[name] = parameter.source
            if dem:
                result.entries["elevation"], result.sources["elevation"] = _terrain(dem, mosaic, reporter)
        except OSError as error:
            raise AtlasError(
                f"The downloads cannot be kept in {cache}: {error.strerror or error}. Check the free space and your "
                f"permissions, or set {CACHE_VARIABLE} to another folder."
            ) from error
        yield result


def _wanted_from_power(inputs: InputsSection, reference: ReferenceSection) -> list[str]:
    given = {name for name in _CODES if getattr(reference if name in COMPONENTS else inputs, name)}
    if inputs.opaque_cloud:  # one producer's total may be less than another's opaque part
        given.add("cloud_cover")
    if inputs.aod or inputs.angstrom_exponent:  # the ratio of two producers' depths is no exponent
        given.add("second_aod")
    return [name for name in _CODES if name not in given]


def _years(inputs: InputsSection) -> Years | None:
    if not inputs.years:
        return _YEARS_FOR_BY_YEAR if inputs.by_year else None
    years = inputs.years[0], inputs.years[1]
    nasa_power.SOURCE.check_years(years, "years under [inputs]")
    return years


def _parameters(power: PowerCache, wanted: list[str], reporter: Reporter) -> dict[str, Parameter]:
    parameters = {}
    for name in wanted:
        code = _CODES[name]
        if parameter := (power.required if name in _REQUIRED else power.optional)(code, reporter):
            parameters[name] = parameter
        elif name == "cloud_cover":
            parameters[name] = power.required(ALL_DAY_CLOUD, reporter)
            reporter.warn([nasa_power.NO_DAYTIME_CLOUD])
        else:
            reporter.warn([f"{TITLE} did not give {code}, so {_consequence(name)}."])
    if len({period for parameter in parameters.values() for period in parameter.periods}) > 1:
        reporter.warn(
            [
                f"The cached climatologies of {TITLE} are of different periods, which may show as seams. Delete "
                "nasa-power in the cache folder, or give years under [inputs]."
            ]
        )
    return parameters


def _consequence(name: str) -> str:
    if name == "second_aod":
        return "it gives no Ångström exponent"
    if name in COMPONENTS:
        return f"there is no satellite {name.upper()}"
    return f"{name} comes from the starter climatology"


def _terrain(dem: DemCache, mosaic: Mosaic, reporter: Reporter) -> tuple[InputFile, str]:
    if not (land := dem.land(reporter)):
        reporter.warn(
            [
                f"{COPERNICUS_DEM} has no tile here, so the whole region is taken as sea, at 0 m. If it is not, check "
                f"{dem.endpoint.variable} and delete {FOLDER} in the cache folder."
            ]
        )
    source = f"{COPERNICUS_DEM}, {fetched_on(list(land.values()) or [dem.tile_list])}"
    return InputFile(path=mosaic.joined(land, dem.folder, reporter)), source
