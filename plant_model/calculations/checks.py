"""What the calculations do with figures that make no sense, or lie outside a formula's range."""

import math
import warnings
from collections.abc import Callable

from plant_model.formulas import KMH_PER_M_PER_S


class RangeWarning(UserWarning):
    """A formula was used outside the range in which it is known to hold."""

    def __init__(self, formula: str, misuse: str) -> None:
        super().__init__(formula, misuse)
        self.formula, self.misuse = formula, misuse

    def __str__(self) -> str:
        return f"{self.formula} {self.misuse}"


def warn_outside(formula: str, value: float, low: float, high: float, unit: str) -> None:
    """Warn, naming the range, unless the value lies within it."""
    slack = 1e-9 * max(abs(value), 1.0)  # a bound that went through SI units is still inside
    if low - slack <= value <= high + slack:
        return
    span = f"from {low:g} to {high:g} {unit}"
    if math.isinf(high - low):
        span = f"from {low:g} {unit} up" if math.isinf(high) else f"up to {high:g} {unit}"
    misuse = f"holds {span}, and was used at {value:.4g} {unit}"
    warnings.warn(RangeWarning(formula, misuse), stacklevel=3)


def warn_above_speed(formula: str, speed_m_per_s: float, top_kmh: float) -> None:
    warn_outside(formula, speed_m_per_s * KMH_PER_M_PER_S, 0.0, top_kmh, "km/h")


def require_positive(**figures: float) -> None:
    for name, value in figures.items():
        if not value > 0.0:
            raise ValueError(f"{name} must be above zero, not {value:g}")


def require_not_negative(**figures: float) -> None:
    for name, value in figures.items():
        if not value >= 0.0:
            raise ValueError(f"{name} must be zero or more, not {value:g}")


def boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The last value for which a condition holds, between one where it does and one where not.

    Root finders need a number on both sides; here one side is often "never stops".
    """
    for _ in range(60):
        middle = (inside + outside) / 2.0
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside
