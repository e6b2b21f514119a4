"""`drawbar calc traction motor`: from a motor to the rail, and back."""

import math
from dataclasses import dataclass

from cyclopts import Parameter

from plant_model.calculations import Koblov, Transmission
from plant_model.calculations.motor import AtRail
from rigs.calc.flags import Angle, NotNegative, Positive, Share, all_or_none
from rigs.calc.output import worksheet
from rigs.calc.sheet import Sheet
from rigs.calc.units import RPM, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError


@Parameter(name="*", group="Koblov's formula")
@dataclass(frozen=True, kw_only=True)
class KoblovFlags:
    """
    Parameters
    ----------
    pinion_radius_m
        The pinion's pitch radius. Give it to see Koblov's result beside the classical one.
    pressure_angle_deg
        The teeth's pressure angle α.
    tooth_angle_deg
        The tooth force's angle γ to the horizontal.
    wheel_load_t
        The mass m that a wheel carries, for Koblov's wheel load.
    """

    pinion_radius_m: Positive | None = None
    pressure_angle_deg: Angle = 20.0
    tooth_angle_deg: Angle = 20.0
    wheel_load_t: Positive | None = None

    def chosen(self, drive: Transmission) -> Koblov | None:
        if self.pinion_radius_m is None:
            if self != KoblovFlags():
                raise InputError("Koblov's formula needs --pinion-radius-m")
            return None
        angles = math.radians(self.pressure_angle_deg), math.radians(self.tooth_angle_deg)
        return Koblov(drive, self.pinion_radius_m, *angles)


def motor(
    *,
    rpm: Positive,
    gear_ratio: Positive,
    wheel_diameter_m: Positive,
    power_kw: Positive | None = None,
    force_kn: Positive | None = None,
    motor_efficiency: Share = 1.0,
    gear_efficiency: Share = 1.0,
    axle_load_t: Positive | None = None,
    wheelset_kg_m2: NotNegative | None = None,
    rotor_kg_m2: NotNegative | None = None,
    koblov: KoblovFlags = KoblovFlags(),
    as_json: AsJson = False,
) -> int:
    """One motor's force at the rail, classical and as Koblov publishes it.

    Example: drawbar calc traction motor --power-kw 305 --rpm 476 --gear-ratio 4.41
    --wheel-diameter-m 1.05 --pinion-radius-m 0.085

    Parameters
    ----------
    rpm
        The motor's speed.
    gear_ratio
        Turns of the motor for one of the wheel.
    wheel_diameter_m
        The wheel's diameter.
    power_kw
        The power that the motor takes.
    force_kn
        Instead, the force wanted at the rail, to find the power.
    motor_efficiency
        The motor's efficiency.
    gear_efficiency
        The gear's efficiency.
    axle_load_t
        The mass on the axle, to find the rotating mass share with the next two.
    wheelset_kg_m2
        The wheelset's moment of inertia.
    rotor_kg_m2
        The rotor's moment of inertia.
    """
    if (power_kw is None) == (force_kn is None):
        raise InputError("give either --power-kw or --force-kn")
    inertias = {"--wheelset-kg-m2": wheelset_kg_m2, "--rotor-kg-m2": rotor_kg_m2}
    all_or_none({"--axle-load-t": axle_load_t} | inertias)

    def solve(method: Transmission | Koblov) -> AtRail:
        power_w = power_kw * 1e3 if power_kw else method.power_for((force_kn or 0) * 1e3, rpm * RPM)
        return method.at_rail(power_w, rpm * RPM)

    with worksheet("Motor to rail", as_json) as sheet:
        drive = Transmission(gear_ratio, wheel_diameter_m, motor_efficiency, gear_efficiency)
        _classical(sheet, drive, solve(drive), rpm)
        if published := koblov.chosen(drive):
            _koblov(sheet, published, solve(published), koblov.wheel_load_t)
        if axle_load_t:
            mass_kg = drive.rotating_mass_kg(wheelset_kg_m2 or 0.0, rotor_kg_m2 or 0.0)
            working = "(wheelset J + rotor J × ratio²) / wheel radius² / axle load"
            sheet.figure(
                "rotating_mass_share", "Rotating share", mass_kg / 1e3 / axle_load_t, working
            )
    return 0


def _classical(sheet: Sheet, drive: Transmission, rail: AtRail, rpm: float) -> None:
    power, torque = bare(rail.motor_power_w, "kw"), bare(rail.torque_n_m, "kn_m")
    gear = f"{drive.gear_ratio:g} × {drive.gear_efficiency:g} / {drive.wheel_diameter_m:g}"
    torque_working = f"9.55 P / n × η = 9.55 × {power} / {rpm:g} × {drive.motor_efficiency:g}"
    sheet.figure("motor_power_kw", "Motor's power", rail.motor_power_w)
    sheet.figure("torque_kn_m", "Torque", rail.torque_n_m, torque_working)
    sheet.figure(
        "force_kn", "Force at the rail", rail.force_n, f"2 M μ η / D = 2 × {torque} × {gear}"
    )
    sheet.figure("speed_kmh", "Speed", rail.speed_m_per_s, "3.6 π D n / (60 μ)")
    sheet.figure("rail_power_kw", "Power at the rail", rail.rail_power_w, "F v / 3.6")
    sheet.figure("power_balance_percent", "Power balance", rail.power_balance, "rail / motor")
    sheet.answer(
        f"{show(rail.motor_power_w, 'kw')} gives {show(rail.force_n, 'kn')} "
        f"at {show(rail.speed_m_per_s, 'kmh')}"
    )


def _koblov(sheet: Sheet, method: Koblov, rail: AtRail, wheel_load_t: float | None) -> None:
    alpha, gamma = math.degrees(method.pressure_angle_rad), math.degrees(method.tooth_angle_rad)
    working = (
        f"M cos γ η / (r cos α) = {bare(rail.torque_n_m, 'kn_m')} × cos {gamma:g}° × "
        f"{method.transmission.gear_efficiency:g} / ({method.pinion_radius_m:g} × cos {alpha:g}°)"
    )
    sheet.figure("koblov_motor_power_kw", "Koblov: motor's power", rail.motor_power_w)
    sheet.figure("koblov_force_kn", "Koblov: force, as published", rail.force_n, working)
    sheet.figure(
        "koblov_rail_power_kw", "Koblov: power at the rail", rail.rail_power_w, "F v / 3.6"
    )
    sheet.figure("koblov_power_balance_percent", "Koblov: power balance", rail.power_balance)
    if wheel_load_t:
        load_n = method.wheel_load_n(wheel_load_t * 1e3, rail)
        working = "m g + F / cos γ × sin γ + m v² / wheel radius"
        sheet.figure("koblov_wheel_load_kn", "Koblov: wheel load, as published", load_n, working)
    sheet.answer(
        f"By Koblov's formula, as published, {show(rail.motor_power_w, 'kw')} gives "
        f"{show(rail.force_n, 'kn')}. It does not conserve power: "
        f"{show(rail.power_balance, 'percent')} of the motor's would reach the rail"
    )
