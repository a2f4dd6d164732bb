"""The tables of a database. docs/database.md describes this format; changing it takes a new version."""

from atlas.quantities import COMPONENTS

FORMAT_VERSION = 1

# Listed here, and not taken from `WEATHER`, since the format must not change with that.
WEATHER_COLUMNS = [
    *("total_cloud", "opaque_cloud", "ceiling", "rain", "temperature", "dew_point", "humidity", "pressure"),
    *("wind_speed", "wind_direction", "precipitable_water", "aod", "albedo", "ozone"),
]
KEYS = {
    "readings": ["station", "method", "step", "time"],
    "days": ["station", "method", "date"],
    "months": ["station", "method", "year", "month"],
}

WEATHER_SOURCE = "weather_source"
# Columns that come and go together, by the column that holds the id of their source.
Groups = dict[str, list[str]]
GROUPS: dict[str, Groups] = {
    "readings": {
        **{f"{name}_source": [name, f"{name}_flag", f"{name}_rejected"] for name in COMPONENTS},
        "sunshine_source": ["sunshine"],
        WEATHER_SOURCE: [*WEATHER_COLUMNS, "ghi_clear", "dni_clear", "estimated"],
    },
    "days": {f"{name}_source": [name] for name in (*COMPONENTS, "sunshine")},
    "months": {
        **{f"{name}_source": [name, f"{name}_days", f"{name}_uncertainty"] for name in COMPONENTS},
        "sunshine_source": ["sunshine", "sunshine_days"],
    },
}

_TYPES = {"station": "VARCHAR", "method": "VARCHAR", "step": "INTEGER", "time": "TIMESTAMP", "date": "DATE"}
_TYPES |= {"year": "SMALLINT", "month": "TINYINT", "estimated": "VARCHAR"}
_TYPES_BY_ENDING = {"source": "INTEGER", "flag": "TINYINT", "rejected": "VARCHAR"}


def columns_of(table: str) -> dict[str, str]:
    """With their types."""
    names = [*KEYS[table], *(name for source, own in GROUPS[table].items() for name in (*own, source))]
    return {name: _TYPES.get(name) or _TYPES_BY_ENDING.get(name.rpartition("_")[2], "DOUBLE") for name in names}


def _each(template: str) -> str:
    return ", ".join(template.format(name) for name in COMPONENTS)


# Each hour of the day counts alike, so that gaps by day or by night do not bias a month.
_MEAN_OF_WHOLE_DAYS = (
    "CASE WHEN count({0}_sum) * greatest(step, 3600) >= 86400 THEN 0.024 * avg({0}_sum / {0}_count) END AS {0}"
)
_MONTHLY = f"""
WITH sound AS (
    SELECT station, method, step, make_timestamp(epoch_us(time) + zone - step * 500000::BIGINT) AS middle,
        {_each("CASE WHEN {0}_rejected IS NULL THEN {0} END AS {0}")}
    FROM readings JOIN (SELECT station, round(lon / 15)::BIGINT * 3600000000 AS zone FROM stations) USING (station)
), by_hour AS (
    SELECT station, method, step, (year(middle) * 12 + month(middle) - 1) * 24 + hour(middle) AS slot,
        {_each("sum({0}) AS {0}_sum")}, {_each("count({0}) AS {0}_count")}
    FROM sound
    GROUP BY ALL
)
SELECT station, method, step, slot // 288 AS year, slot // 24 % 12 + 1 AS month,
    {_each(_MEAN_OF_WHOLE_DAYS)},
    {_each("(sum({0}_count) * step / 86400)::DOUBLE AS {0}_days")}
FROM by_hour
GROUP BY station, method, step, year, month
HAVING greatest({_each("sum({0}_count)")}) * step > 6 * 3600
UNION ALL
SELECT station, method, 86400, year(date), month(date), {_each("avg({0})")}, {_each("count({0})")}
FROM days GROUP BY ALL
UNION ALL
SELECT station, method, NULL, year, month, {_each("{0}")}, {_each("{0}_days")} FROM months
"""

_PERIODS = {
    "readings": ("step", "time"),
    "days": ("86400", "date"),
    "months": ("NULL", "make_date(year, month, 1)"),
}
_CONTENTS = " UNION ALL ".join(
    f"""SELECT station, method, '{table}' AS "table", {step}::INTEGER AS step, min({time})::TIMESTAMP AS first,
    max({time})::TIMESTAMP AS last, {_each("count({0}) AS {0}_count")} FROM {table} GROUP BY ALL"""
    for table, (step, time) in _PERIODS.items()
)

STATEMENTS = [
    "CREATE TABLE solar_atlas (format_version INTEGER NOT NULL)",
    f"INSERT INTO solar_atlas VALUES ({FORMAT_VERSION})",
    "CREATE TABLE stations (station VARCHAR NOT NULL, lat DOUBLE NOT NULL, lon DOUBLE NOT NULL, elevation DOUBLE)",
    """CREATE TABLE sources (
        source INTEGER NOT NULL, file VARCHAR, folder VARCHAR, bytes BIGINT, sha256 VARCHAR,
        imported TIMESTAMP, software VARCHAR, options VARCHAR
    )""",
    *(f"CREATE TABLE {table} ({', '.join(map(' '.join, columns_of(table).items()))})" for table in KEYS),
    f"CREATE VIEW monthly AS {_MONTHLY}",
    f"CREATE VIEW contents AS {_CONTENTS}",
]
