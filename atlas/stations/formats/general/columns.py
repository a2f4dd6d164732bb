"""What each column of a station table holds, from its usual names; some tables have a column for each month."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from datetime import date
from functools import lru_cache

import numpy as np

from atlas.errors import AtlasError, did_you_mean, listing
from atlas.quantities import COMPONENTS
from atlas.stations.delivery import UNCERTAINTIES, VALUES
from atlas.stations.formats.general.units import find_unit, is_relative
from atlas.stations.formats.general.weather import weather_role
from atlas.tables.dates import full_year, month_number
from atlas.tables.headers import NAME_WORDS, name_columns, only_column, place_axis, words
from atlas.tables.places import hemisphere_column
from atlas.tables.table import Table

_ZONE = r"( (utc|gmt|local|standard|[a-z]{1,2}[sd]t|[cew]et|lt|ts|iso|start|end|ending|beginning|[dmyhs]+|\d+))*"
_WHOLE_NAMES = {
    "x": r"(utm )?(x|easting)( m| coord\w*)?",
    "y": r"(utm )?(y|northing)( m| coord\w*)?",
    "elevation": (
        r"(station |site )?(elevation|elev|altitude|alt|height|altitud|altura|hohe)"
        r"( (m|ft|feet|asl|amsl|masl|a s l|met(er|re)s))*"
    ),
    "year": r"year|yr|yyyy|ano|annee|jahr|anno",
    "month": r"(month|mon|mo|mes|mois|monat|mese)( (no|number|name|of year|1 12))?",
    "day_of_year": r"doy|jday|day of year|julian day",
    "day": r"day|dy|dd|dia|jour|tag|day of month",
    "hour": rf"(hour|hr|hh|hora|heure|stunde){_ZONE}",
    "minute": r"minute|min|minuto",
    "days": r"((n|no|no of|num|number of|valid) ?)?days( (of data|with data|count))?",
    "date": rf"(date|data|fecha|datum|period|year month|month year|yyyymm(dd)?){_ZONE}",
    "time": (
        r"((local|utc|start|end) )?"
        rf"(date ?time|time ?stamp|time|zeit|measured on|period end|utc|gmt|[pmce]st){_ZONE}"
    ),
    "component": r"component|variable|parameter|quantity|element|measure|type",
    "value": r"values?( .*)?",
    "unit": r"units?",
    "record": r"record( rn)?",  # of no use but to recognise a logger's header
    "method": r"method",
    **{name: name.replace("_", " ") for name in UNCERTAINTIES},
}
_VALUE_WORDS = {
    "dni": r"\b(dni|bni|direct normal|beam normal|normal (direct|beam)|dir norm\w*|direc?ta normal|nip)\b",
    "dhi": r"\b(dhi|diffuse?|difusa|dif|diff|diffusstrahlung)\b",
    "ghi": (
        r"\b(ghi|globale?|glob?|globalstrahlung|swd|allsky sfc sw dwn|srad|slr ?(k? ?w|[km] ?j|fd)"
        r"|solar (rad|radiation|irradiance|irradiation|exposure))\b"
    ),
    "sunshine": r"\b(sunshine|sun ?hours?|sun duration|ssd|insolacao|heliofania|sonnenschein\w*)\b",
    "temperature": r"^(air ?temp\w*|temp air|ambient temp\w*|air tc?|tair|tdry|t2m|dry bulb|temp|temperature)\b",
}
BARE_DIRECT = r"\b(direct|beam|dir|direc?ta)\b"
TILTED = r"\b(tilt\w*|inclin\w*|slope[ds]?|geneigt\w*|gti|poa|plane of array|facing|(one|two|single|dual|[12]) axis)\b"
_ANY_LIGHT = (
    r"((total|mean|average|daily|monthly|solar) )*((ir)?radia(tion|nce|cion|cao)|insolation|rad|rs|rg|gsr|sr)"
    r"( in)? (k?wh?|[km]?j|cal|ly|langleys?)\b"
)
_NOT_THE_VALUE = re.compile(
    r"\b(uncert\w*|std\w*|sd|deviation|error|flags?|q[ac]|quality|source|count|units|min|max|minimum|maximum|peak|tmx|tmn"
    r"|accumulated|cumulative|clear\w*|clrsky|cs|dew\w*|model\w*|illum\w*|uv\w*|par|ir|net|reflected|upwelling|fraction"
    r"|ratio|index|mbe|rmse|bias|possible|annual|toa|extraterrestrial|mv|cr\d+|ch?[mp]\d+ temp)\b"
)
_INITIALS = ("jfmamjjasond", "efmamjjasond")
_NUMBERED = re.compile(r"(?:[mdh]|month|day|hour|ghi|dni|dhi)? ?(\d\d?)(?: 00)?")
_YEAR = r"(?:19|20)\d\d"
_DATED = re.compile(rf"{_YEAR} ?m?(\d\d?)(?: (\d\d)(?:[ t]00)*)?|(\d\d?) {_YEAR}")


def value_role(header: str) -> str | None:
    """Which of `VALUES` a header names, if any."""
    text = words(header)
    role = next((role for role, pattern in _VALUE_WORDS.items() if re.search(pattern, text)), None)
    if role is None and re.search(BARE_DIRECT, text) and not re.search(r"\b(horiz\w*|wind|wd)\b", text):
        role = "dni"
    if role == "sunshine":
        text = text.removesuffix(" min")  # here it is the unit
    if _NOT_THE_VALUE.search(text) or (role in COMPONENTS and re.search(r"\btemp", text)):
        return None
    angled = re.search(r"[1-9]\d? ?(°|deg)", header.lower()) and "horiz" not in text
    if role in COMPONENTS and (re.search(TILTED, text) or (angled and role != "dni")):
        return None
    return None if role == "ghi" and re.search(r"\b(normal|vertical)\b", text) else role


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    text = words(header)
    if text in NAME_WORDS:
        return "station"
    whole = next((role for role, pattern in _WHOLE_NAMES.items() if re.fullmatch(pattern, text)), None)
    return place_axis(header) or whole or value_role(header)


def header_score(row: list[str], stated: Mapping[str, str | int]) -> int:
    names = [cell for cell in row if not re.fullmatch(r"[-+\d.,;:/ |]*", cell)]
    roles = {role_of(cell) for cell in names} - {None}
    wanted = {words(name) for name in stated.values() if isinstance(name, str)}
    unnamed_times = not row[0] and bool(roles & set(COMPONENTS))
    by_month = 2 * bool(roles and (month_columns(row) or has_finer_columns(row)))
    weather = bool(roles & {"time", "date", "hour"}) and any(map(weather_role, names))
    return len(roles) + len(wanted & {words(cell) for cell in names}) + unnamed_times + by_month + weather


def find_columns(
    table: Table, stated: Mapping[str, str | int], spare_sensors: bool = False, only: Container[str] | None = None
) -> dict[str, int]:
    """The column of each role, or of `only` some. With `spare_sensors`, the first of several alike is used."""
    columns = {role: _stated_column(table, role, name) for role, name in stated.items()}
    taken = {*columns.values(), *month_columns(table.header)}
    candidates = defaultdict(list)
    for column, role in enumerate(_roles_in_context(table)):
        if column not in taken and role and role not in columns and (only is None or role in only):
            candidates[role].append(column)

    for role, found in candidates.items():
        exact = [column for column in found if words(table.header[column]) == role]
        if role == "station":
            found = [column for column in name_columns(table.header) if column in found][:1]
        elif role == "temperature" or (role not in VALUES and len(exact) == 1):
            found = (exact or found)[:1]
        elif role == "time":
            found = sorted(found, key=lambda column: "utc" not in words(table.header[column]))[:1]
        elif spare_sensors and len(found) > 1:
            table.notes.append(
                f"{table.name} has several sensors for {role}; '{table.header[found[0]]}' is used. "
                f"Choose another with --column {role}=NAME."
            )
            found = found[:1]
        elif len(exact) == 1:
            found = exact
        only_column(table, found, role, f"Choose with --column {role}=NAME, or columns.{role} in the recipe.")
        columns[role] = found[0]
    if (
        not table.header[0]
        and not columns.keys() & {"time", "date", "year", "month"}
        and not month_columns(table.header)
    ):
        columns["time"] = 0
    for axis in columns.keys() & {"lat", "lon"}:
        if (side := hemisphere_column(table, columns[axis], axis)) is not None:
            columns = {role: column for role, column in columns.items() if column != side} | {f"{axis}_side": side}
    if columns.keys() >= {"station", "lat", "lon"} and (
        others := [column for column in name_columns(table.header) if column not in columns.values()]
    ):
        columns["station_id"] = others[-1]
    return columns


def _roles_in_context(table: Table) -> list[str | None]:
    """Some names take their meaning from the columns around them."""
    roles = [role_of(name) for name in table.header]
    last_month = max(month_columns(table.header), default=len(roles))
    for column, name in enumerate(table.header):
        before = roles[column - 1] if column else None
        if before == "hour" and words(name) in ("mm", "mi", "mn", "mins", "minutes"):
            roles[column] = "minute"
        elif words(name) == "mm" and "month" not in roles and {before, *roles[column + 1 :][:1]} & {"year", "day"}:
            roles[column] = "month"
        elif roles[column] == "year" and column > last_month:
            roles[column] = None  # the annual value
        elif roles[column] == "sunshine" and is_relative(name) and sum(role in VALUES[:4] for role in roles) > 1:
            roles[column] = None  # of no use, but no reason to refuse the other columns
    return roles


def modelled_columns(header: list[str]) -> dict[str, int]:
    """Such as 'modeled_GHI' beside 'measured_GHI', by component."""
    marked = {number: re.subn(r"\b(model\w*|sat|satellite)\b", "", words(name)) for number, name in enumerate(header)}
    roles = {number: value_role(rest) for number, (rest, marks) in marked.items() if marks}
    return {str(role): number for number, role in reversed(roles.items()) if role in COMPONENTS}


def with_unnamed_light(table: Table, columns: dict[str, int], component: str | None) -> dict[str, int]:
    """A lone column such as 'Radiation (MJ/m²)' is GHI, unless something says what else it is."""
    found = [
        column
        for column, name in enumerate(table.header)
        if re.match(_ANY_LIGHT, words(name)) and find_unit(name) and value_role(f"global {name}") == "ghi"
        if column not in columns.values()
    ]
    if len(found) != 1 or columns.keys() & {"ghi", "value", component} or month_columns(table.header):
        return columns
    if component or "component" in columns:
        return columns | {component or "value": found[0]}
    table.notes.append(
        f"{table.name}: '{table.header[found[0]]}' is taken as GHI. If it is not, use --column dni=NAME or dhi=NAME."
    )
    return columns | {"ghi": found[0]}


def _stated_column(table: Table, role: str, name: str | int) -> int:
    if isinstance(name, int):
        if name > len(table.header):
            raise AtlasError(f"{table.name} has {len(table.header)} columns, so {role} cannot be column {name}.")
        return name - 1
    wanted, names = words(name), [words(cell) for cell in table.header]
    found = [i for i, text in enumerate(names) if text == wanted] or [
        i for i, text in enumerate(names) if text.startswith(f"{wanted} ")
    ]
    if len(found) != 1:
        raise AtlasError(
            f"{table.name} has no single column '{name}' for {role}.{did_you_mean(name, table.header)} "
            f"Its columns are {listing(table.header, most=20)}."
        )
    return found[0]


def month_columns(header: list[str]) -> dict[int, int]:
    """The month of each column, in a table that has a column for each month."""
    names = [words(name) for name in header]
    letters = "".join(name if len(name) == 1 else "-" for name in names)
    if (first := max(letters.find(initials) for initials in _INITIALS)) >= 0:
        return {first + month: month + 1 for month in range(12)}
    months = {column: month for column, name in enumerate(names) if (month := _month(name))}
    return months if len(set(months.values())) >= 6 and not has_finer_columns(header) else {}


def _month(name: str) -> int | None:
    if found := _NUMBERED.fullmatch(name) or _DATED.fullmatch(name):
        number = int(found[1] or found[3])
        return number if 1 <= number <= 12 and not name.startswith(("h", "day")) else None
    named = [month for word in name.split() if word != "set" or name == word if (month := month_number(word))]
    return named[0] if len(named) == 1 else None


def has_finer_columns(header: list[str]) -> bool:
    """Whether there is a column for each day or hour. A thirteenth may still be the year's value."""
    names = [words(name) for name in header]
    numbers = {int(found[1]) for name in names if (found := _NUMBERED.fullmatch(name))}
    days = {found[2] for name in names if (found := _DATED.fullmatch(name))}
    return numbers >= {12, 13, 14} or len(days) > 6


def header_year(header: str) -> float:
    """From 'Jan 2018', '2018-01' or 'Jan-18'. NaN for none, or for a span of years."""
    name = words(header)
    if len(years := re.findall(rf"(?<!\d){_YEAR}", name)) == 1 and not re.search(rf"[a-z] {_YEAR} \d\d$", name):
        return float(years[0])
    short = re.fullmatch(r"([a-z]{3,}) (\d\d)", name)
    if short and month_number(short[1]) and not date.today().year % 100 < int(short[2]) < 50:  # not 'Jan 31'
        return full_year(int(short[2]))
    return np.nan


def refuse_other_grids(table: Table, columns: dict[str, int]) -> None:
    if has_finer_columns(table.header) and not columns.keys() & {"ghi", "dni", "dhi", "sunshine", "value"}:
        layout = "a column for each day or hour"
    elif month_columns(table.header) and columns.keys() & {"day", "day_of_year", "hour"}:
        layout = "a column for each month and a row for each day or hour"
    else:
        return
    raise AtlasError(
        f"{table.name} has {layout}, which is not read. Give each value a row of its own, with its date or time."
    )
