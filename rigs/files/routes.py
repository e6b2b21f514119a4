"""A route from any of the forms that are read."""

from pathlib import Path

from rigs.files.route_tables import read_route_table
from rigs.files.track import RouteFile


def read_route(path: Path | str) -> RouteFile:
    """Read a route in the form that the file's ending names; any other ending is a table."""
    return read_route_table(Path(path))
