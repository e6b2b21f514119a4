"""The one reader of tables. A model's fields name the columns, with their units and bounds."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Generic, NamedTuple

from pydantic import BaseModel, ValidationError

from rigs.errors import InputError
from rigs.files import columns
from rigs.files.columns import Column
from rigs.files.numbers import NumberStyle
from rigs.files.text import read_text
from rigs.files.validation import Model, dotted, explain

MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
_HEADER_WITHIN = 100
_DELIMITERS = ",;\t|"
_TOTALS = {"total", "totals", "sum", "grand_total", "summe", "gesamt", "итого", "всего"}
_BLANKS = " \t\n\xa0\u200b\u202f\ufeff"


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    """A table's row of headings, and the field that each known column holds."""

    delimiter: str
    line: int
    headings: list[str]
    known: dict[int, Column]

    def unknown_headings(self) -> list[str]:
        """The headings that name no field."""
        return [
            text for index, text in enumerate(self.headings) if text and index not in self.known
        ]


@dataclass(frozen=True)
class Table(Generic[Model]):
    """A table's rows, the line on which each stands, and what was converted or passed over."""

    path: Path
    rows: tuple[Model, ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...]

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


def read_table(path: Path | str, model: type[Model], *, min_rows: int = 1) -> Table[Model]:
    """Read each row as a `model`, in the units that its field names end with.

    An empty cell leaves the field at its default.
    """
    text = read_text(path)
    header = _find_header(path, text, [model])[1]
    notes = _check_header(path, header, model)
    rows = _data_rows(path, text, header, notes)
    if len(rows) < min_rows:
        cause = f"has {len(rows)} rows below its header, and needs at least {min_rows}"
        raise InputError.at(path, None, cause)
    numeric = _numeric_fields(model)
    places = [index for index, column in header.known.items() if column.field in numeric]
    style = NumberStyle((row.cells[index] for row in rows for index in places), header.delimiter)
    built = tuple(_build(path, model, header, row, numeric, style) for row in rows)
    return Table(Path(path), built, tuple(row.line for row in rows), tuple(notes))


def which_table(path: Path | str, models: Sequence[type[BaseModel]]) -> type[BaseModel]:
    """The model whose columns the file's header names best."""
    return _find_header(path, read_text(path), models)[0]


def _rows(path: Path | str, text: str, delimiter: str, *, strict: bool) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and reader.line_num > line and _swallowed_rows(cells, delimiter):
                raise csv.Error("a quotation mark is never closed")
            cells = [cell.strip(_BLANKS) for cell in cells]
            if any(cells):
                yield _Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError.at(path, f"row {line}", str(error)) from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines looks like rows that ran into an unclosed quote."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(1, len(cells) - 1) for line in later_lines)


def _find_header(
    path: Path | str, text: str, models: Sequence[type[BaseModel]]
) -> tuple[type[BaseModel], Header]:
    best: tuple[type[BaseModel], Header] | None = None
    best_score = (False, 0)
    for delimiter in _DELIMITERS:
        for row in islice(_rows(path, text[:200_000], delimiter, strict=False), _HEADER_WITHIN):
            for model in models:
                known = _known_columns(row.cells, model)
                fields = {column.field for column in known.values()}
                score = (bool(fields) and fields >= set(_required(model)), len(fields))
                if score > best_score:
                    best, best_score = (model, Header(delimiter, row.line, row.cells, known)), score
    if best is None:
        forms = "; or ".join(", ".join(_required(model) or model.model_fields) for model in models)
        cause = f"has no header row with the columns {forms}" if text.strip() else "is empty"
        raise InputError.at(path, None, cause)
    return best


def _known_columns(cells: list[str], model: type[BaseModel]) -> dict[int, Column]:
    fields = tuple(model.model_fields)
    return {
        index: column
        for index, cell in enumerate(cells[:MAX_COLUMNS])
        if not cell[:1].isdigit() and (column := columns.match(cell, fields))
    }


def _required(model: type[BaseModel]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


def _numeric_fields(model: type[BaseModel]) -> set[str]:
    kinds = {name: repr(field.annotation) for name, field in model.model_fields.items()}
    return {name for name, kind in kinds.items() if "float" in kind or "int" in kind}


def _check_header(path: Path | str, header: Header, model: type[BaseModel]) -> list[str]:
    """Refuse a header that leaves a doubt, and return notes on the rest."""

    def refuse(cause: str) -> InputError:
        return InputError.at(path, f"row {header.line}", cause)

    if len(header.headings) > MAX_COLUMNS:
        raise refuse(f"has more than the limit of {MAX_COLUMNS:,} columns")
    notes, found = [], dict[str, str]()
    for index, column in header.known.items():
        heading = header.headings[index]
        if column.factor is None:
            choices = columns.spellings(column.field)
            raise refuse(f"the unit of {heading!r} is ambiguous; name the column {choices}")
        if column.field in found:
            raise refuse(f"{found[column.field]!r} and {heading!r} both give {column.field}")
        found[column.field] = heading
        if column.factor != 1:
            notes.append(f"{heading!r} was multiplied by {column.factor:.6g} for {column.field}")
    absent = [field for field in model.model_fields if field not in found]
    for heading in header.unknown_headings():
        if meant := columns.near_miss(heading, absent):
            choices = columns.spellings(meant)
            raise refuse(f"unknown column {heading[:60]!r}; did you mean {choices}?")
        notes.append(f"the column {heading[:60]!r} was not used")
    if missing := [field for field in _required(model) if field not in found]:
        raise refuse(f"has no column {' and no '.join(missing)}")
    return notes


def _data_rows(path: Path | str, text: str, header: Header, notes: list[str]) -> list[_Row]:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError.at(path, None, f"has more than the limit of {MAX_ROWS:,} rows")
    rows = []
    for row in _rows(path, text, header.delimiter, strict=True):
        if row.line <= header.line or row.cells == header.headings or _is_comment(row.cells):
            continue
        first = next(cell for cell in row.cells if cell)
        if first[0].isalpha() and columns.plain(first) in _TOTALS:
            notes.append(f"row {row.line} was taken for a total and not used")
            continue
        rows.append(row)
    if len(rows) > MAX_ROWS:
        raise InputError.at(path, None, f"has more than the limit of {MAX_ROWS:,} rows")
    _even_out(path, header, rows)
    return rows


def _is_comment(cells: list[str]) -> bool:
    """`# a remark` is a comment, but `#12` may be a vehicle's number and `#N/A` a bad cell."""
    return cells[0] == "#" or cells[0].startswith(("# ", "##"))


def _even_out(path: Path | str, header: Header, rows: list[_Row]) -> None:
    """Pad short rows. A long one is refused, since a split number has moved its cells along."""
    width = len(header.headings)
    ragged = header.delimiter == "," and len({len(row.cells) for row in rows}) > 1
    for row in rows:
        if any(row.cells[width:]) or (ragged and len(row.cells) > width):
            cause = f"has {len(row.cells)} cells under {width} headings"
            if header.delimiter == ",":
                cause += "; a number with a comma in it needs quotes, or semicolons between cells"
            raise InputError.at(path, f"row {row.line}", cause)
        row.cells.extend([""] * (max(header.known) + 1 - len(row.cells)))


def _build(
    path: Path | str,
    model: type[Model],
    header: Header,
    row: _Row,
    numeric: set[str],
    style: NumberStyle,
) -> Model:
    values: dict[str, object] = {}
    for index, column in header.known.items():
        cell = row.cells[index]
        if cell and column.field not in numeric:
            values[column.field] = cell
        elif cell:
            try:
                values[column.field] = style.read(cell) * (column.factor or 1)
            except ValueError as error:
                place = f"row {row.line}: {header.headings[index]}"
                raise InputError.at(path, place, str(error)) from None
    try:
        return model.model_validate(values)
    except ValidationError as error:
        key, cause = explain(model, error)
        place = f"row {row.line}: {dotted(key)}" if key else f"row {row.line}"
        raise InputError.at(path, place, cause) from None
