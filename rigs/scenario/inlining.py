"""Making a draft self-contained: overrides applied, files read in, catalogue entries copied."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from rigs.files.routes import read_route
from rigs.files.table import read_table
from rigs.files.text import no_such_file
from rigs.files.validation import KeyPath, shown
from rigs.scenario.catalogue import catalogue
from rigs.scenario.draft import Draft, Origin, key_path
from rigs.scenario.merging import Data, displaced, flattened
from rigs.scenario.stock import EffortRow, GearPoint
from rigs.scenario.tables import ScriptRow

_CATALOGUE = Origin("the catalogue")


def complete(draft: Draft, overrides: Mapping[str, object], by: Origin) -> None:
    """Apply overrides and read in everything that the draft refers to."""
    for key, value in overrides.items():
        path = key_path(key)
        if any(isinstance(part, int) for part in path):
            # The list may still be in a file.
            _read_files(draft)
        if len(path) > 2 and path[0] in ("gear", "stock"):
            _copy_from_catalogue(draft, str(path[0]), [path[1]])
        draft.credit_new(path, by)
        draft.put(path, value, by)
    _read_files(draft)
    _anchor_paths(draft)
    entries = _values(
        draft.get(("train", "vehicles")) or _key_of(draft.get(("train",)), "vehicles")
    )
    _copy_from_catalogue(draft, "stock", [_key_of(entry, "stock") for entry in entries])
    users = [*entries, *_values(draft.get(("stock",)))]
    _copy_from_catalogue(draft, "gear", [_key_of(user, "gear") for user in users])


def _key_of(table: object, key: str) -> Any:
    return table.get(key) if isinstance(table, dict) else getattr(table, key, None)


def _values(container: object) -> list[Any]:
    if isinstance(container, dict):
        return list(container.values())
    return list(container) if isinstance(container, list | tuple) else []


def _copy_from_catalogue(draft: Draft, table: str, names: Iterable[object]) -> None:
    if not isinstance(draft.get((table,)), dict | None):
        return
    for name in names:
        if isinstance(name, str) and draft.get((table, name)) is None:
            entry = catalogue()[table].get(name)
            if entry:
                draft.put((table, name), entry, _CATALOGUE)


def _children(draft: Draft, *path: str) -> Iterator[KeyPath]:
    container = draft.get(path)
    keys = container if isinstance(container, dict) else range(len(_values(container)))
    return ((*path, key) for key in keys)


def _read_files(draft: Draft) -> None:
    if file := _take_file(draft, ("route",)):
        route = read_route(file)
        key = "sections" if route.sections else "survey"
        draft.put(("route", key), route.sections or route.survey, Origin(str(file)))
        _note(draft, file, route.notes)
    if file := _take_file(draft, ("driver",), "script_file"):
        _put_table(draft, ("driver", "script"), file, ScriptRow)
    for gear in _children(draft, "gear"):
        if file := _take_file(draft, gear):
            _put_table(draft, (*gear, "curve"), file, GearPoint)
    for stock in (*_children(draft, "stock"), *_children(draft, "train", "vehicles")):
        for effort in ("traction", "dynamic_brake"):
            if file := _take_file(draft, (*stock, effort)):
                _put_table(draft, (*stock, effort, "table"), file, EffortRow)


def _take_file(draft: Draft, table: KeyPath, key: str = "file") -> Path | None:
    """The file that a table names, if it names one. What is read from it will displace the key."""
    name = draft.get((*table, key))
    if name is None:
        return None
    if table[0] != "stock" or len(table) > 2:
        for rival in sorted(displaced(table, [key]) & draft.get(table).keys()):
            raise draft.blame((*table, key), f"cannot stand beside {rival}; give one of the two")
    file = named_file(name, draft.origin((*table, key)).folder)
    if file is None:
        raise draft.blame((*table, key), f"must be a file's name, not {shown(name)}")
    if not is_there(file):
        raise draft.blame((*table, key), f"{file}: {no_such_file(file)}")
    return file


def named_file(name: object, folder: Path) -> Path | None:
    """The path that a name in a file stands for, also if it was written on Windows."""
    if not isinstance(name, str) or not name.strip() or "\0" in name:
        return None
    if not is_there(folder / name):
        name = name.replace("\\", "/")
    return folder / (Path(name).expanduser() if name.startswith("~/") else name)


def is_there(file: Path) -> bool:
    """Whether a path exists; one that the system refuses to look up does not."""
    try:
        return file.exists()
    except OSError:
        return False


def _put_table(draft: Draft, path: KeyPath, file: Path, model: type[Any]) -> None:
    table = read_table(file, model)
    rows = [row.model_dump(exclude_unset=True) for row in table.rows]
    draft.put(path, rows, Origin(str(file), lines=table.lines))
    _note(draft, file, table.notes)


def _note(draft: Draft, file: Path, notes: Iterable[str]) -> None:
    draft.notes += [line for note in notes if (line := f"{file.name}: {note}") not in draft.notes]


def _anchor_paths(draft: Draft) -> None:
    """Make absolute the paths that are opened later, perhaps from another folder."""
    for key in ("memory_file", "law"):
        path = ("controller", key)
        if (value := draft.get(path)) is not None:
            origin = draft.origin(path)
            draft.put(path, _anchored(key, value, origin.folder), origin)
    matrix = draft.get(("matrix",))
    if isinstance(matrix, dict) and matrix:
        anchored: Data = {}
        for top, inner in matrix.items():
            folder = draft.origin(("matrix", top)).folder
            for key, values in flattened({top: inner}).items():
                anchored[key] = (
                    [_anchored(key, value, folder) for value in values]
                    if isinstance(values, list)
                    else values
                )
        draft.data["matrix"] = anchored


def _anchored(key: str, value: object, folder: Path) -> object:
    if key.endswith("file") and (file := named_file(value, folder)):
        return str(file.absolute())
    if key.rpartition(".")[2] == "law" and isinstance(value, str):
        module, _, name = value.rpartition(":")
        if module.endswith(".py"):
            return f"{_anchored('file', module, folder)}:{name}"
    return value
