"""The one reader of tables. A model's fields name the columns, with their units and bounds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Generic, get_args

from pydantic import BaseModel

from rigs.errors import InputError
from rigs.inputs.files import asides, cells, columns
from rigs.inputs.files.grid import Row, grids
from rigs.inputs.files.header import Header, find_headers
from rigs.inputs.files.layout import Hints
from rigs.inputs.files.notes import Notes, listed
from rigs.inputs.files.numbers import NumberStyle
from rigs.inputs.files.validation import KeyPath, Model, dotted, validate

NO_HINTS = Hints()


@dataclass(frozen=True)
class Table(Generic[Model]):
    """A table's rows, the line on which each stands, and what was converted or passed over."""

    path: Path
    rows: tuple[Model, ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...]
    fields: frozenset[str]

    def error(self, index: int, cause: str) -> InputError:
        """Blame one of the rows."""
        return InputError.at(self.path, f"row {self.lines[index]}", cause)

    def require_rising(self, field: str) -> None:
        """Refuse a row whose `field` is not above that of the row before."""
        values = [getattr(row, field) for row in self.rows]
        for index in range(1, len(values)):
            if values[index] <= values[index - 1]:
                found = f"{values[index]:.10g} follows {values[index - 1]:.10g}"
                raise self.error(index, f"{field} must rise from row to row, but {found}")


def read_table(
    path: Path | str, model: type[Model], hints: Hints = NO_HINTS, *, min_rows: int = 1
) -> Table[Model]:
    """Read each row as a `model`, in the units that its field names end with.

    A field with no default needs a column. An empty cell is the default, or None where allowed.
    """
    notes = Notes(path)
    header = _header(path, model, hints, notes)
    rows = asides.body_of(header, notes)
    if rows and header.take_units(rows[0]):
        del rows[0]
    header.choose(rows)
    rows = asides.without_text(header, rows, notes)
    header.settle(rows, notes)
    if len(rows) < min_rows:
        cause = f"has {len(rows)} rows below its header, and needs at least {min_rows}"
        raise InputError.at(path, None, cause)
    _refuse_long_rows(header, rows)
    reading = _read(header, model, rows, notes)
    reading.add_notes(notes)
    lines = tuple(reading.built)
    return Table(
        Path(path), tuple(reading.built.values()), lines, tuple(notes), frozenset(header.fields)
    )


def which_table(
    path: Path | str, models: Sequence[type[BaseModel]], sheet: str | None = None
) -> type[BaseModel]:
    """The model whose columns the file's header names best."""
    return find_headers(path, grids(path, sheet), models, NO_HINTS)[0].model


def numbered_columns(path: Path | str, field: str) -> list[int]:
    """The numbers N for which something near the top reads as a field such as `force_{N}_kn`."""
    rows = (row for grid in grids(path, None) for row in islice(grid.head(), 100))
    headings = {cell for row in rows for cell in row.cells if cell[:1].isalpha()}
    found = ((cell, int(number)) for cell in headings for number in re.findall(r"\d{1,6}", cell))
    return sorted({n for cell, n in found if columns.match(cell, (field.format(N=n),))})


def _header(path: Path | str, model: type[BaseModel], hints: Hints, notes: Notes) -> Header:
    found = grids(path, hints.sheet)
    best, *others = find_headers(path, found, [model], hints)
    if rivals := [other.grid.sheet or "" for other in others if other.score()[0]]:
        names = ", ".join(map(repr, [best.grid.sheet, *rivals]))
        raise InputError.at(path, None, f"has several such sheets; give one as the id: {names}")
    if rest := [repr(grid.sheet) for grid in found if grid.sheet != best.grid.sheet]:
        notes.unused(f"the sheet {best.grid.sheet!r} was read, and not the {listed('sheet', rest)}")
    return best


def _refuse_long_rows(header: Header, rows: list[Row]) -> None:
    """A number that was split has moved the cells after it along."""
    width, commas = len(header.row.cells), header.grid.delimiter == ","
    ragged = commas and len({len(row.cells) for row in rows}) > 1
    for row in rows:
        if any(row.cells[width:]) or (ragged and len(row.cells) > width):
            cause = f"has {len(row.cells)} cells under {width} headings"
            if commas:
                cause += "; a number with a comma in it needs quotes, or semicolons between cells"
            raise InputError.at(header.path, f"row {row.line}", cause)


def _read(header: Header, model: type[Model], rows: list[Row], notes: Notes) -> "_Reading[Model]":
    """Where `420,000` could be read two ways, and only one gives possible figures, it is that."""
    numbers = header.numbers.items()
    figures = (cells.split(row.cell(i), column.field)[0] for i, column in numbers for row in rows)
    style = NumberStyle(figures, header.grid.delimiter)
    try:
        return _Reading(header, model, rows, style)
    except InputError:
        possible = {}
        for mark in style.open_marks():
            with suppress(InputError):
                possible[mark] = _Reading(header, model, rows, NumberStyle([f"0{mark}5"], "", mark))
        if len(possible) != 1:
            raise
    mark, reading = possible.popitem()
    notes.append(f"{mark!r} was taken as the decimal mark, since only that gives possible figures")
    return reading


class _Reading(Generic[Model]):
    """One table's rows as models, by the lines on which they stand."""

    def __init__(
        self, header: Header, model: type[Model], rows: list[Row], style: NumberStyle
    ) -> None:
        self._header, self._model = header, model
        self._figures = {
            index: cells.Figures(column, [row.cell(index) for row in rows], style)
            for index, column in header.numbers.items()
        }
        fields = model.model_fields.items()
        self._optional = {name for name, one in fields if type(None) in get_args(one.annotation)}
        self._blank = {
            name: None for name, one in fields if name in self._optional and one.is_required()
        }
        self._missing: dict[str, list[int]] = {}
        values = [self._values(row) for row in rows]
        totals = asides.unlabelled_totals(header, rows, values, self._is_sound)
        self._totals = [rows[index].line for index in sorted(totals)]
        self.built = {
            row.line: self._build(row.line, values[index])
            for index, row in enumerate(rows)
            if index not in totals
        }

    def add_notes(self, notes: Notes) -> None:
        if any(figures.clock.tells_time_of_day for figures in self._figures.values()):
            notes.append("its times of day were counted from that of the first row")
        if self._totals:
            asides.note_rows(notes, self._totals, "taken for a total")
        for heading, lines in self._missing.items():
            notes.unused(f"{heading!r} holds no number in {listed('row', lines)}, as if empty")

    def _values(self, row: Row) -> dict[str, object]:
        values: dict[str, object] = dict(self._blank)
        for index, column in self._header.known.items():
            cell, heading = row.cell(index), self._header.row.cells[index]
            if index not in self._figures:
                if cell not in cells.BLANKS or cell == "none":
                    values[column.field] = cell
            elif cell.lower() in cells.MISSING and column.field in self._optional:
                self._missing.setdefault(heading, []).append(row.line)
            else:
                try:
                    figure = self._figures[index].read(cell)
                except ValueError as error:
                    raise self._blame(row.line, (heading,), str(error)) from None
                if figure is not None:
                    values[column.field] = figure
        return values

    def _is_sound(self, values: asides.Values) -> bool:
        try:
            self._build(0, values)
        except InputError:
            return False
        return True

    def _build(self, line: int, values: asides.Values) -> Model:
        return validate(self._model, values, lambda key, cause: self._blame(line, key, cause))

    def _blame(self, line: int, key: KeyPath, cause: str) -> InputError:
        place = f"row {line}: {dotted(key)}".removesuffix(": ")
        return InputError.at(self._header.path, place, cause)
