"""Brake shoes: their force, the braking ratio that they give, and whether they lock a wheel."""

from dataclasses import dataclass

from plant_model.calculations.checks import boundary, require_positive
from plant_model.calculations.train import Train
from plant_model.formulas import GRAVITY, shoe_force_factor, shoe_speed_factor
from plant_model.stock import Shoe, Vehicle

_DESIGN_FRICTION: dict[Shoe, float] = {"cast-iron": 0.27, "composite": 0.36}
_SLIDE_SEARCH_M_PER_S = 100.0


def shoe_force(
    *,
    pressure_pa: float,
    piston_area_m2: float,
    cylinder_efficiency: float,
    spring_n: float,
    lever_ratio: float,
    rigging_efficiency: float,
    shoes: int,
) -> float | None:
    """Each shoe's actual force from one cylinder, or None if the spring holds the piston back."""
    require_positive(shoes=shoes, piston_area_m2=piston_area_m2, lever_ratio=lever_ratio)
    rod_n = pressure_pa * piston_area_m2 * cylinder_efficiency - spring_n
    return rod_n * lever_ratio * rigging_efficiency / shoes if rod_n > 0.0 else None


def design_shoe_force(shoe: Shoe, actual_n: float) -> float:
    """The force that gives the same braking with the design φ."""
    return actual_n * shoe_force_factor(shoe == "composite", actual_n) / _DESIGN_FRICTION[shoe]


@dataclass(frozen=True)
class BrakingRatio:
    """θ, design shoe force over weight, for each kind of shoe in a train."""

    cast_iron: float = 0.0
    composite: float = 0.0

    @classmethod
    def of(cls, train: Train) -> "BrakingRatio":
        """A train's ratio in an emergency."""
        design_n: dict[Shoe, float] = {"cast-iron": 0.0, "composite": 0.0}
        for brake in (v.brake for v in train.vehicles if v.brake):
            design_n[brake.shoe] += brake.shoes * design_shoe_force(brake.shoe, brake.shoe_force_n)
        return cls(design_n["cast-iron"] / train.weight_n, design_n["composite"] / train.weight_n)

    @property
    def total(self) -> float:
        return self.cast_iron + self.composite

    def times(self, factor: float) -> "BrakingRatio":
        return BrakingRatio(self.cast_iron * factor, self.composite * factor)

    def drag(self, speed_m_per_s: float) -> float:
        """The brake force as a share of weight: θ times the design φ."""
        iron = _DESIGN_FRICTION["cast-iron"] * shoe_speed_factor(False, speed_m_per_s)
        composite = _DESIGN_FRICTION["composite"] * shoe_speed_factor(True, speed_m_per_s)
        return self.cast_iron * iron + self.composite * composite


@dataclass(frozen=True)
class Slide:
    """An axle's brake force against its adhesion, at rest, where the shoes grip hardest.

    `below_m_per_s` is the speed under which it slides, or None if it never does.
    """

    brake_n: float
    adhesion_n: float
    below_m_per_s: float | None


def wheel_slide(vehicle: Vehicle, psi: float, share: float = 1.0) -> Slide:
    """Check a vehicle's axles, with `share` of the emergency shoe force and the actual φ."""
    require_positive(psi=psi, share=share)
    adhesion_n = psi * vehicle.mass_kg * GRAVITY / vehicle.axles
    if vehicle.brake is None:
        return Slide(0.0, adhesion_n, None)
    composite, force_n = vehicle.brake.shoe == "composite", share * vehicle.brake.shoe_force_n
    brake_n = vehicle.brake.shoes / vehicle.axles * force_n * shoe_force_factor(composite, force_n)

    def slides(speed_m_per_s: float) -> bool:
        return brake_n * shoe_speed_factor(composite, speed_m_per_s) >= adhesion_n

    below = boundary(slides, 0.0, _SLIDE_SEARCH_M_PER_S) if slides(0.0) else None
    return Slide(brake_n, adhesion_n, below)
