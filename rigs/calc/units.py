"""The units that end the names of flags and results, and how each is printed."""

import math
from typing import NamedTuple

from plant_model.formulas import KMH_PER_M_PER_S, TONNE_FORCE_N

KMH = 1.0 / KMH_PER_M_PER_S
PERMILLE = 1e-3
RPM = 2.0 * math.pi / 60.0
KWH = 3.6e6


class Unit(NamedTuple):
    symbol: str
    in_si: float
    decimals: int

    def show(self, si_value: float) -> str:
        """The number alone, with no minus sign on a zero."""
        return f"{si_value / self.in_si:z,.{self.decimals}f}"


# A longer ending stands before any that it ends in.
_UNITS = {
    "n_per_kn": Unit("N/kN", PERMILLE, 2),
    "s_per_kmh": Unit("s per km/h", 1.0 / KMH, 2),
    "m_per_s2": Unit("m/s²", 1.0, 3),
    "min_per_root_m": Unit("min/√m", 60.0, 4),
    "kn_m": Unit("kN·m", 1e3, 2),
    "permille": Unit("‰", PERMILLE, 2),
    "percent": Unit("%", 0.01, 1),
    "minutes": Unit("min", 60.0, 2),
    "min": Unit("min", 60.0, 3),
    "kmh": Unit("km/h", KMH, 1),
    "kwh": Unit("kWh", KWH, 1),
    "kw": Unit("kW", 1e3, 1),
    "kn": Unit("kN", 1e3, 1),
    "tf": Unit("tf", TONNE_FORCE_N, 2),
    "km": Unit("km", 1e3, 2),
    "kg": Unit("kg", 1.0, 1),
    "m": Unit("m", 1.0, 1),
    "t": Unit("t", 1e3, 1),
    "s": Unit("s", 1.0, 1),
}
_PLAIN = Unit("", 1.0, 3)


def unit_of(key: str) -> Unit:
    return next((unit for end, unit in _UNITS.items() if f"_{key}".endswith(f"_{end}")), _PLAIN)


def show(si_value: float, unit: str) -> str:
    """A figure and its unit, for a sentence."""
    return f"{_UNITS[unit].show(si_value).removesuffix('.0')} {_UNITS[unit].symbol}"


def bare(si_value: float, unit: str) -> str:
    """A figure in a unit, to put into a formula."""
    return f"{si_value / _UNITS[unit].in_si:z.5g}"
