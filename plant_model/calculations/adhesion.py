"""The design limit on a locomotive's pull: F ≤ ψ × adhesive weight."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from plant_model.calculations.checks import (
    require_not_negative,
    require_positive,
    warn_above_speed,
)
from plant_model.formulas import GRAVITY, KMH_PER_M_PER_S

AdhesionFormula = Literal[
    "diesel", "dc-electric", "ac-electric", "steam", "steam-1937", "heavy-haul"
]

_AC_BREAK_KMH, _AC_TOP_KMH = 40.0, 150.0


@dataclass(frozen=True)
class Adhesion:
    """A formula for ψ. `design_psi` serves `heavy-haul`, and `steam_a` serves `steam-1937`."""

    formula: AdhesionFormula = "diesel"
    _: KW_ONLY
    design_psi: float = 0.25
    steam_a: float | None = None

    def psi(self, speed_m_per_s: float) -> float:
        """The share of its weight with which a locomotive may be counted on to pull."""
        require_not_negative(speed_m_per_s=speed_m_per_s)
        check_adhesion_range(self, speed_m_per_s)
        return unchecked_psi(self, speed_m_per_s)

    def limit_n(self, adhesive_mass_kg: float, speed_m_per_s: float) -> float:
        return self.psi(speed_m_per_s) * adhesive_mass_kg * GRAVITY

    def power_w(
        self, adhesive_mass_kg: float, rated_speed_m_per_s: float, efficiency: float = 1.0
    ) -> float:
        """The drive's power that uses all the adhesion at the rated speed."""
        require_positive(efficiency=efficiency)
        force_n = self.limit_n(adhesive_mass_kg, rated_speed_m_per_s)
        return force_n * rated_speed_m_per_s / efficiency


def check_adhesion_range(adhesion: Adhesion, speed_m_per_s: float) -> None:
    if adhesion.formula == "ac-electric":
        warn_above_speed("the ac-electric adhesion formula", speed_m_per_s, _AC_TOP_KMH)


def unchecked_psi(adhesion: Adhesion, speed_m_per_s: float) -> float:
    """ψ with no warning, for searches that pass through speeds which they then discard."""
    v = speed_m_per_s * KMH_PER_M_PER_S
    match adhesion.formula:
        case "diesel" | "dc-electric":
            return 0.25 + 8.0 / (100.0 + 20.0 * v)
        case "ac-electric" if v <= _AC_BREAK_KMH:
            return 0.228 + 7.0 / (53.0 + 3.0 * v)
        case "ac-electric":
            return 0.09 + 95.0 / (413.0 + 3.0 * v)
        case "steam":
            return 30.0 / (100.0 + v)
        case "steam-1937":
            if adhesion.steam_a is None:
                raise ValueError("steam-1937 needs the locomotive's constant a")
            return 1.0 / (adhesion.steam_a + 0.035 * v)
        case "heavy-haul":
            return adhesion.design_psi
    raise ValueError(f"unknown adhesion formula {adhesion.formula!r}")
