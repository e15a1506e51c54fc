"""Where stations stand, from StationXML or a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swsjax.errors import InputError
from swsjax.io.inventory import Inventory
from swsjax.io.tables import Column, Table, read_table

_SMALLEST_ARRAY = 30
PLACE_COLUMNS = {
    "latitude": Column("angle", ("lat",), required=False),
    "longitude": Column("angle", ("lon", "long"), required=False),
    "x": Column("length", ("easting", "east"), required=False),
    "y": Column("length", ("northing", "north"), required=False),
}
COLUMNS = {
    "station": Column("text", ("sta", "station code", "code", "name")),
    "network": Column("text", ("net",), required=False),
    "elevation": Column("length", ("elev", "height", "altitude"), required=False),
    **PLACE_COLUMNS,
}


class Place(NamedTuple):
    """East and north in metres, or in degrees if `geographic`; elevation in metres."""

    east: float
    north: float
    elevation: float
    geographic: bool


def place_of(row: Mapping[Any, Any], elevation: float) -> Place | None:
    for east, north, geographic in (("longitude", "latitude", True), ("x", "y", False)):
        values = row.get(east, np.nan), row.get(north, np.nan), elevation
        if np.isfinite(values).all():
            return Place(*values, geographic)
    return None


def check_places(table: Table) -> None:
    for name, most in (("latitude", 90), ("longitude", 360)):
        if name in table.rows:
            table.require(
                name,
                table.rows[name].abs() <= most,
                "Give degrees, or head map coordinates x and y.",
            )


class Stations:
    """Places by station code; the network tells apart stations that share one."""

    def __init__(self, inventory: Inventory, table: Path | None) -> None:
        self._places: dict[str, dict[str, Place]] = {}
        for (network, station), (longitude, latitude, elevation) in inventory.places.items():
            self._places.setdefault(station, {})[network] = Place(
                longitude, latitude, elevation, True
            )
        if table:
            self._read(table)

    def _read(self, path: Path) -> None:
        table = read_table(path, COLUMNS)
        check_places(table)
        axes = table.rows.filter(["x", "y", "elevation"]) if "x" in table.rows else table.rows[[]]
        if "x" not in table.units and 0 < (axes.max() - axes.min()).max() < _SMALLEST_ARRAY:
            raise InputError(
                f"{path}: the stations lie within {_SMALLEST_ARRAY} m. Are they in km, or degrees? "
                "Head the columns 'x (km)' or 'x (m)' and so on, or latitude and longitude."
            )
        listed: dict[str, dict[str, Place]] = {}
        for line, row in table.rows.to_dict("index").items():
            place = place_of(row, float(np.nan_to_num(row.get("elevation", 0))))
            if place is None:
                raise InputError(
                    f"{path}, line {line}: no position. Give latitude and longitude, or x and y."
                )
            if (
                listed.setdefault(row["station"], {}).setdefault(row.get("network", ""), place)
                != place
            ):
                raise InputError(
                    f"{path}, line {line}: {row['station']} has two positions. Keep one."
                )
        self._places |= listed

    def find(self, network: str, station: str) -> Place | None:
        known = self._places.get(station, {})
        sole = (
            next(iter(known.values())) if len(known) == 1 and (not network or "" in known) else None
        )
        return known.get(network, sole)
