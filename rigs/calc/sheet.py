"""A calculation's answers and working, gathered once for the terminal, JSON and a page.

Values go in as SI, and come out in the unit that ends their key.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import ArrayLike

Value = float | int | bool | str | None


class Figure(NamedTuple):
    key: str
    label: str
    value: Value
    working: str


class Rows(NamedTuple):
    """A table. `columns` gives each key's heading."""

    key: str
    title: str
    columns: Mapping[str, str]
    rows: list[Sequence[Value]]


class Axis(NamedTuple):
    label: str
    unit: str


class Plot(NamedTuple):
    """Named curves of x and y. Bounds are `dashed`, and single readings are `marked`."""

    title: str
    x: Axis
    y: Axis
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]]
    dashed: Sequence[str] = ()
    marked: Sequence[str] = ()


@dataclass
class Sheet:
    title: str
    subject: str = ""
    possible: bool = True
    answers: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Rows] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def answer(self, sentence: str) -> None:
        self.answers.append(sentence)

    def impossible(self, sentence: str) -> None:
        self.possible = False
        self.answers.append(sentence)

    def figure(self, key: str, label: str, value: Value, working: str = "") -> None:
        """Add a figure. None is one that does not exist, and infinity is no limit."""
        self.figures.append(Figure(key, label, value, working))

    def table(
        self, key: str, title: str, columns: Mapping[str, str], rows: Iterable[Sequence[Value]]
    ) -> None:
        self.tables.append(Rows(key, title, columns, list(rows)))
