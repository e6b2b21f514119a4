"""`drawbar benchmark`."""

import importlib
from typing import Literal, get_args

from rigs.benchmark.figure import Figure
from rigs.cli.common import AsJson, print_json, print_table, tell
from rigs.loop import ensure_compiled

# Each is a module of this package with a function `measure`, which yields figures.
Part = Literal["speed", "links", "timing", "studies"]


def benchmark(*parts: Part, as_json: AsJson = False) -> int:
    """Measure speed and loop timing, each beside a baseline. Run it on a quiet machine.

    Example: drawbar benchmark speed

    Parameters
    ----------
    parts
        What to measure; all of them by default, which takes a few minutes.
    """
    ensure_compiled()
    measured: dict[str, list[Figure]] = {}
    for part in parts or get_args(Part):
        tell(f"Measuring {part}.")
        measured[part] = figures = list(importlib.import_module(f"rigs.benchmark.{part}").measure())
        if not as_json:
            print_table(["figure", "measured", "beside"], map(_line, figures), part)
    if as_json:
        print_json({part: [f._asdict() for f in figures] for part, figures in measured.items()})
    return 0


def _line(figure: Figure) -> list[str]:
    value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
    return [figure.name, f"{value} {figure.unit}", figure.beside]
