"""The one table of units. Models work in SI; files, flags and pages use the railway's units.

`KMH.to_si(80)` is a speed in m/s, and `KN.from_si(force_n)` a force in kN. Both take arrays too.
A key or a flag ends in its unit, as `limit_kmh` does, and `unit_of` finds it.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

Amount = TypeVar("Amount", float, "NDArray[Any]")


class Unit(NamedTuple):
    """One of this unit is `times / over` of the SI unit.

    The two are kept apart because `x / 3.6` rounds once, and `x * (1 / 3.6)` twice.
    """

    symbol: str
    times: float = 1.0
    over: float = 1.0
    decimals: int = 1

    def to_si(self, value: Amount) -> Amount:
        converted: Amount = value * self.times / self.over
        return converted

    def from_si(self, si_value: Amount) -> Amount:
        converted: Amount = si_value * self.over / self.times
        return converted

    @property
    def in_si(self) -> float:
        return self.times / self.over

    def per(self, other: "Unit") -> float:
        """How many of `other` make one of this unit."""
        return self.times * other.over / (self.over * other.times)

    def number(self, si_value: float) -> str:
        """The number alone, with no minus sign on a zero."""
        return f"{self.from_si(si_value):z,.{self.decimals}f}"

    def show(self, si_value: float) -> str:
        """A figure and its unit, for a sentence."""
        return f"{self.number(si_value).removesuffix('.0')} {self.symbol}"

    def bare(self, si_value: float) -> str:
        """A figure to put into a formula."""
        return f"{self.from_si(si_value):z.5g}"


PLAIN = Unit("", decimals=3)
PERCENT = Unit("%", over=100.0)
PERMILLE = Unit("‰", over=1e3, decimals=2)

M = Unit("m")
MM = Unit("mm", over=1e3)
CM = Unit("cm", over=100.0)
KM = Unit("km", 1e3, decimals=2)
INCH = Unit("in", 0.0254)
FOOT = Unit("ft", 0.3048)
YARD = Unit("yd", 0.9144)
MILE = Unit("mi", 1609.344)

S = Unit("s")
MS = Unit("ms", over=1e3)
US = Unit("µs", over=1e6)
MINUTE = Unit("min", 60.0, decimals=3)
HOUR = Unit("h", 3600.0)

M_PER_S = Unit("m/s")
KMH = Unit("km/h", over=3.6)
MPH = Unit("mph", 1.609344, 3.6)
RPM = Unit("rpm", 2.0 * math.pi, 60.0)

KG = Unit("kg")
TONNE = Unit("t", 1e3)
POUND = Unit("lb", 0.45359237)
SHORT_TON = Unit("short tons", 907.18474)
LONG_TON = Unit("long tons", 1016.0469088)

N = Unit("N")
KN = Unit("kN", 1e3)
MN = Unit("MN", 1e6)
TONNE_FORCE = Unit("tf", 9806.65, decimals=2)
POUND_FORCE = Unit("lbf", 4.4482216152605)
KIP = Unit("kips", 4448.2216152605)

PA = Unit("Pa")
KPA = Unit("kPa", 1e3)
MPA = Unit("MPa", 1e6, decimals=3)
BAR = Unit("bar", 1e5, decimals=2)
PSI = Unit("psi", 6894.757293168)
KGF_PER_CM2 = Unit("kgf/cm²", 98066.5, decimals=2)

LITRE = Unit("l", over=1e3)
LITRES_PER_MINUTE = Unit("l/min", 1e-3, 60.0)

KW = Unit("kW", 1e3)
KWH = Unit("kWh", 3.6e6)
MJ = Unit("MJ", 1e6)
MB = Unit("MB", 1e6)

N_PER_KN = Unit("N/kN", over=1e3, decimals=2)
S_PER_KMH = Unit("s per km/h", 3.6, decimals=2)
M_PER_S2 = Unit("m/s²", decimals=3)
KN_M = Unit("kN·m", 1e3, decimals=2)
KGF = Unit("kgf", 9806.65, 1e3)
MINUTES = MINUTE._replace(decimals=2)

# A longer ending stands before any that it ends in.
BY_ENDING = {
    "n_per_kn": N_PER_KN,
    "s_per_kmh": S_PER_KMH,
    "m_per_s2": M_PER_S2,
    "m_per_s": M_PER_S,
    "min_per_root_m": Unit("min/√m", 60.0, decimals=4),
    "kn_s_per_m": Unit("kN·s/m", 1e3),
    "kn_per_s": Unit("kN/s", 1e3),
    "mn_per_m": Unit("MN/m", 1e6),
    "kn_m": KN_M,
    "permille": PERMILLE,
    "percent": PERCENT,
    "minutes": MINUTES,
    "min": MINUTE,
    "kmh": KMH,
    "hz": Unit("Hz"),
    "kwh": KWH,
    "kpa": KPA,
    "kw": KW,
    "kn": KN,
    "tf": TONNE_FORCE,
    "km": KM,
    "kg": KG,
    "mm": MM,
    "ms": MS,
    "m": M,
    "t": TONNE,
    "s": S,
}
_FILE_ENDINGS = {"_m_per_s": "kmh", "_n": "kn", "_pa": "kpa", "_kg": "t"}


def split_unit(key: str) -> tuple[str, Unit]:
    """A key without its unit's ending, and that unit: `limit_kmh` gives `limit` and km/h."""
    for ending, unit in BY_ENDING.items():
        if f"_{key}".endswith(f"_{ending}"):
            return key.removesuffix(ending).removesuffix("_"), unit
    return key, PLAIN


def unit_of(key: str) -> Unit:
    return split_unit(key)[1]


def in_file_units(name: str) -> tuple[str, float]:
    """The name that a quantity has in files, and the factor that converts its SI value."""
    for si_ending, ending in _FILE_ENDINGS.items():
        if name.endswith(si_ending):
            return f"{name.removesuffix(si_ending)}_{ending}", BY_ENDING[ending].from_si(1.0)
    return name, 1.0


def helper_prefix(unit: int) -> str:
    """How the signals of a unit, counted from 0, begin."""
    return f"helper{unit + 1}" if unit else "helper"
