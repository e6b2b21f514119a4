"""Figures as railways type them in a cell: `60 mph`, `12+350`, `1 in 80`, `0:01:30`, `DB 3`."""

import re
from collections.abc import Sequence

from rigs import units
from rigs.inputs.files import columns, vocabulary
from rigs.inputs.files.clock import TIME, Clock
from rigs.inputs.files.numbers import NumberStyle
from rigs.units import Unit

BLANKS = frozenset(("", "-", "--", "–", "—", "none"))
MISSING = frozenset(("nan", "-nan", "na", "n/a", "#n/a", "#н/д", "#nv", "null", "?"))
_PLACES = ("start_m", "end_m", "at_m")

_BARE = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_PARTS = re.compile(r"(?P<before>[^\W\d]{1,8}[ .=]{0,3})?(?P<figure>.*\d\.?)(?P<after>\D{0,20})")
_SQUARE = re.compile(r"(?<=[mм])2$")
_CHAINAGE = re.compile(r"(-?\d+(?:[.,]\d)?) ?\+ ?(\d{1,4})([.,]\d+)?")
_RATIO = re.compile(r"([-+−]?)1 ?(?:in|:|/) ?(-?\d+(?:\.\d+)?) ?([rf]?)", re.IGNORECASE)
# What may stand before a figure besides a unit, and the sign that it gives.
_PREFIXES = {
    "radius_m": {"r": 1},
    "notch": {"n": 1, "t": 1, "notch": 1, "run": 1, "db": -1, "d": -1, "b": -1},
    **{place: {"mp": 1} for place in _PLACES},
}


def _is_zero_word(cell: str, field: str) -> bool:
    return cell.lower() in vocabulary.ZERO_WORDS.get(field, "").split()


def split(cell: str, field: str) -> tuple[str, Unit | None]:
    """A cell's figure, and the unit that stands before or after it, if one does."""
    parts = None if _BARE.fullmatch(cell) else _PARTS.fullmatch(_SQUARE.sub("²", cell[:60]))
    if not parts:
        return cell, None
    before, figure, after = parts["before"] or "", parts["figure"].strip(), parts["after"]
    if sign := _PREFIXES.get(field, {}).get(prefix := columns.squashed(before)):
        before, figure = "", figure if sign > 0 else f"-{figure}"
    if not before and not after:
        return figure, units.MILE if prefix == "mp" else None
    unit = columns.unit_named(before + after, field)
    return (figure, unit) if unit else (cell, None)


def is_figure(cell: str, field: str) -> bool:
    """Whether a cell is meant as a figure, be it a sound one or not."""
    if cell in BLANKS:
        return False
    return bool(re.match(r"[-+−–'=]?[.,]?\d|=", split(cell, field)[0])) or _is_zero_word(
        cell, field
    )


def carry_units(filled: Sequence[str], field: str) -> bool:
    """Whether a column's cells say what its heading does not."""
    figures = (split(cell, field) for cell in filled if is_figure(cell, field))
    in_km = field in _PLACES and _counts_kilometres(filled, field)
    return all(
        unit
        or not re.search("[1-9]", figure)
        or (in_km and _CHAINAGE.fullmatch(figure))
        or (field == "grade_permille" and _RATIO.fullmatch(figure))
        or (field.endswith("_s") and TIME.fullmatch(figure))
        for figure, unit in figures
    )


def _counts_kilometres(filled: Sequence[str], field: str) -> bool:
    """Whether `12+350` is among them, and not just `12+35`, which counts in hundreds."""
    found = (_CHAINAGE.fullmatch(split(cell, field)[0]) for cell in filled if "+" in cell)
    return any(len(one[2]) > 2 or not one[1].lstrip("-").isdigit() for one in found if one)


class Figures:
    """Reads one column's cells in its field's own unit."""

    def __init__(self, column: columns.Column, filled: Sequence[str], style: NumberStyle) -> None:
        self._field, self._unit, self._style = column.field, column.unit, style
        self._own = columns.own_unit(column.field)
        self._in_km = column.field in _PLACES and _counts_kilometres(filled, column.field)
        self.clock = Clock(split(c, column.field)[0] for c in filled if self._own is units.S)

    def read(self, cell: str) -> float | None:
        """None for a cell that is empty or says so. A ValueError says why there is no figure."""
        if self._unit and _BARE.fullmatch(cell):
            return self._style.read(cell) * self._unit.per(self._own)
        if _is_zero_word(cell, self._field):
            return 0.0
        if cell.lower() in BLANKS:
            return None
        if cell.startswith("="):
            raise ValueError("is a formula with no value; save the file from a spreadsheet")
        figure, unit = split(cell, self._field)
        if self._field in _PLACES and (parts := _CHAINAGE.fullmatch(figure)):
            return self._chainage(parts, unit or self._unit)
        if unit and self._unit not in (None, unit):
            raise ValueError(f"{cell[:40]!r} contradicts the unit of its heading")
        if self._field == "grade_permille" and (parts := _RATIO.fullmatch(figure)):
            falls = parts[1] in ("-", "−") or parts[3].lower() == "f"
            return (run := float(parts[2])) and self._own.from_si((-1 if falls else 1) / run)
        if self._own is units.S and (parts := TIME.fullmatch(figure)):
            return self.clock.seconds(parts)
        return self._style.read(figure) * (unit or self._unit or self._own).per(self._own)

    def _chainage(self, parts: re.Match[str], unit: Unit | None) -> float:
        """Kilometres and metres, or else hundreds of metres or feet and the rest."""
        whole = float(parts[1].replace(",", "."))
        rest = float(parts[2] + (parts[3] or "").replace(",", "."))
        if unit is units.FOOT:
            return unit.to_si(whole * (1000 if len(parts[2]) > 2 else 100) + rest)
        if unit in vocabulary.IMPERIAL:
            raise ValueError(f"{parts[0]} is ambiguous: write it in {unit.symbol} with decimals")
        hundreds = (unit and unit.in_si == 100) or not (self._in_km or unit is units.KM)
        return (100 * whole if hundreds else units.KM.to_si(whole)) + rest
