"""From a traction motor to the rail: the classical result, and Koblov's as published."""

import math
from dataclasses import dataclass

from plant_model.calculations.checks import require_positive
from plant_model.formulas import GRAVITY


@dataclass(frozen=True)
class AtRail:
    """What one motor gives at the rail, and the power that it takes."""

    torque_n_m: float
    force_n: float
    speed_m_per_s: float
    motor_power_w: float

    @property
    def rail_power_w(self) -> float:
        return self.force_n * self.speed_m_per_s

    @property
    def power_balance(self) -> float:
        """Power at the rail over power taken. Only the product of the efficiencies is physical."""
        return self.rail_power_w / self.motor_power_w


@dataclass(frozen=True)
class Transmission:
    """One motor geared to one wheelset."""

    gear_ratio: float
    wheel_diameter_m: float
    motor_efficiency: float = 1.0
    gear_efficiency: float = 1.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    def at_rail(self, power_w: float, motor_rad_per_s: float) -> AtRail:
        require_positive(power_w=power_w, motor_rad_per_s=motor_rad_per_s)
        torque_n_m = power_w / motor_rad_per_s * self.motor_efficiency
        lever_m = self.wheel_diameter_m / 2.0 / self.gear_ratio
        force_n = torque_n_m * self.gear_efficiency / lever_m
        return AtRail(torque_n_m, force_n, motor_rad_per_s * lever_m, power_w)

    def power_for(self, force_n: float, motor_rad_per_s: float) -> float:
        """The motor's power for a wanted force at the rail."""
        return force_n / self.at_rail(1.0, motor_rad_per_s).force_n

    def rotating_mass_kg(self, wheelset_kg_m2: float, rotor_kg_m2: float) -> float:
        """The mass that would store as much energy as the wheelset and the rotor do by turning."""
        at_wheel_kg_m2 = wheelset_kg_m2 + rotor_kg_m2 * self.gear_ratio**2
        return at_wheel_kg_m2 / (self.wheel_diameter_m / 2.0) ** 2


@dataclass(frozen=True)
class Koblov:
    """The formulas of Koblov and others, as published. They do not conserve power."""

    transmission: Transmission
    pinion_radius_m: float
    pressure_angle_rad: float
    tooth_angle_rad: float  # of the tooth force to the horizontal

    def __post_init__(self) -> None:
        require_positive(pinion_radius_m=self.pinion_radius_m)
        if max(abs(self.pressure_angle_rad), abs(self.tooth_angle_rad)) >= math.pi / 2.0:
            raise ValueError("the pressure and tooth angles must be less than a right angle")

    def at_rail(self, power_w: float, motor_rad_per_s: float) -> AtRail:
        classical = self.transmission.at_rail(power_w, motor_rad_per_s)
        base_radius_m = self.pinion_radius_m * math.cos(self.pressure_angle_rad)
        tooth_n = classical.torque_n_m * self.transmission.gear_efficiency / base_radius_m
        force_n = tooth_n * math.cos(self.tooth_angle_rad)
        return AtRail(classical.torque_n_m, force_n, classical.speed_m_per_s, power_w)

    def power_for(self, force_n: float, motor_rad_per_s: float) -> float:
        """The motor's power for a wanted force at the rail."""
        return force_n / self.at_rail(1.0, motor_rad_per_s).force_n

    def wheel_load_n(self, mass_kg: float, at_rail: AtRail) -> float:
        """The load on the rail of a wheel that carries `mass_kg`."""
        from_tooth_n = at_rail.force_n * math.tan(self.tooth_angle_rad)
        wheel_radius_m = self.transmission.wheel_diameter_m / 2.0
        return mass_kg * (GRAVITY + at_rail.speed_m_per_s**2 / wheel_radius_m) + from_tooth_n
