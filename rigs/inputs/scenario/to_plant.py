"""A scenario as the plant takes it, in SI units."""

import math
from functools import lru_cache

from plant_model.route import Route
from plant_model.setup import Brakes, Order, PlantSetup, Sensors
from plant_model.stock import (
    Davis,
    Drive,
    EffortTable,
    Gear,
    GearCurves,
    RunningGear,
    ShoeBrake,
    Vehicle,
)
from rigs.errors import InputError
from rigs.inputs.scenario import journey, recorder, route, settings, stock, train
from rigs.inputs.scenario.effort import notch_table, response
from rigs.inputs.scenario.scenario import Scenario
from rigs.units import KMH, KN, KPA, LITRE, MINUTE, MM, MN, TONNE


def plant_setup(scenario: Scenario) -> PlantSetup:
    """Everything that the plant is built from. A run that could never end is refused."""
    line = plant_route(scenario.route)
    if scenario.duration_s is None and math.isinf(line.length_m):
        cause = "is missing, and the route is endless; give a duration or a route"
        raise InputError.at(scenario.source, "duration_s", cause)
    scripted = scenario.controller.scripted
    lines = sorted(scenario.driver.script, key=lambda line: line.at_s)
    script = [one for one in lines if one.moves_a_handle() and (scripted or one.unit == "lead")]
    play_mm = scenario.train.slack_range_mm
    return PlantSetup(
        vehicles=plant_vehicles(scenario),
        route=line,
        brakes=_brakes(scenario.brakes),
        sensors=Sensors(**settings.in_si(scenario.sensors)),
        speed_m_per_s=KMH.to_si(scenario.train.speed_kmh),
        position_m=scenario.train.position_m,
        brake=scenario.train.brake,
        end_of_train=scenario.train.end_of_train,
        hold_speed_m_per_s=_speed(scenario.driver.hold_speed_kmh),
        script=tuple(plant_order(one, scenario.brakes) for one in script),
        scripted_helpers=scripted,
        radio_delay_s=scenario.controller.radio_delay_s,
        duration_s=scenario.duration_s,
        step_s=scenario.step_s,
        seed=scenario.seed,
        watched_connections=scenario.record.connections,
        sample_s=scenario.record.sample_s,
        slack_range_m=(MM.to_si(play_mm[0]), MM.to_si(play_mm[1])) if play_mm else None,
        watched_vehicles=scenario.record.vehicles,
        starting_resistance=scenario.train.starting_resistance,
        driver_style=scenario.driver.style,
        temporary_limits=tuple(
            (limit.at_m, limit.at_m + limit.length_m, KMH.to_si(limit.limit_kmh))
            for limit in journey.temporary_limits(scenario)
        ),
        stops=tuple((stop.at_m, stop.wait_s) for stop in journey.stops(scenario)),
    )


def plant_route(line: route.Route) -> Route:
    """A scenario's route, smoothed and in the direction of travel."""
    return Route(**vars(line.profile()), curve_constant=line.curve_constant, rail=line.rail)


def plant_vehicles(scenario: Scenario) -> tuple[Vehicle, ...]:
    """The train, head first. Equal vehicles are one object; only working ones have a drive."""
    vehicles = scenario.vehicles()
    distinct = {id(vehicle): vehicle for vehicle in vehicles}
    built = {key: _vehicle(one, scenario.gear[one.gear]) for key, one in distinct.items()}
    return tuple(built[id(vehicle)] for vehicle in vehicles)


def plant_order(line: settings.ScriptLine, brakes: settings.Brakes) -> Order:
    """One line of a script."""
    reduction_kpa = recorder.reduction_kpa(line, brakes)
    return Order(
        at_s=line.at_s,
        at_m=line.at_m,
        unit=line.unit,
        helper=line.helper,
        notch=line.notch,
        brake=line.brake,
        hold_speed_m_per_s=_speed(line.hold_speed_kmh),
        reduction_pa=None if reduction_kpa is None else KPA.to_si(reduction_kpa),
        independent=line.independent,
        bail_off=line.bail_off,
    )


def _brakes(brakes: settings.Brakes) -> Brakes:
    figures = settings.in_si(brakes)
    leak_pa = KPA.to_si(figures.pop("leak_kpa_per_min"))
    for name in ("auxiliary", "emergency"):
        figures[f"{name}_m3"] = LITRE.to_si(figures.pop(f"{name}_litres"))
    return Brakes(leak_pa_per_s=leak_pa / MINUTE.to_si(1.0), **figures)


def _shoes(brake: stock.Brake) -> ShoeBrake:
    force_n = KN.to_si(brake.shoe_force_kn)
    times = {"apply_s": brake.apply_s, "release_s": brake.release_s}
    return ShoeBrake(brake.shoe, brake.shoes, force_n, brake.valve, **times)


def _speed(speed_kmh: float | None) -> float | None:
    return None if speed_kmh is None else KMH.to_si(speed_kmh)


@lru_cache(maxsize=4096)
def _vehicle(vehicle: train.Vehicle, gear: stock.Gear) -> Vehicle:
    traction = None if vehicle.role == "wagon" else vehicle.traction
    brake, (draft_limit_kn, buff_limit_kn) = vehicle.brake, vehicle.limits_kn()
    return Vehicle(
        mass_kg=TONNE.to_si(vehicle.mass_t),
        length_m=vehicle.length_m,
        axles=vehicle.axles,
        gear=_gear(gear),
        resistance=_resistance(vehicle.resistance_or_default()),
        role=vehicle.role,
        rotating_mass_share=vehicle.rotating_mass_share,
        drive=_drive(traction, vehicle.dynamic_brake) if traction else None,
        brake=_shoes(brake) if brake else None,
        pipe_m=vehicle.pipe_m,
        power_cut_off=vehicle.power_cut_off,
        break_n=KN.to_si(vehicle.break_kn or math.inf),
        slack=vehicle.slack,
        rigid_behind=vehicle.rigid_behind,
        gap_m=None if vehicle.gap_mm is None else MM.to_si(vehicle.gap_mm),
        running_gear=running_gear(vehicle),
        draft_limit_n=KN.to_si(draft_limit_kn),
        buff_limit_n=KN.to_si(buff_limit_kn),
    )


def running_gear(vehicle: stock.Stock) -> RunningGear:
    """A vehicle's sideways figures. The plant has the typical ones for those left out."""
    usual = RunningGear()
    play_mm = vehicle.bogie_play_mm
    return RunningGear(
        bogie_centres_m=vehicle.bogie_centres_m,
        coupler_m=vehicle.coupler_m,
        coupler_height_m=vehicle.coupler_height_m or usual.coupler_height_m,
        bogie_play_m=usual.bogie_play_m if play_mm is None else MM.to_si(play_mm),
        l_over_v_limit=vehicle.l_over_v_limit or usual.l_over_v_limit,
        unloading_limit=vehicle.unloading_limit or usual.unloading_limit,
    )


@lru_cache(maxsize=1024)
def _gear(gear: stock.Gear) -> Gear:
    return Gear(
        **vars(_curves(gear)),
        structure_n_per_m=MN.to_si(gear.structure_mn_per_m),
        damping_n_s_per_m=KN.to_si(gear.damping_kn_s_per_m),
        slack_m=MM.to_si(gear.slack_mm),
        buff=_curves(gear.in_buff()) if gear.buff else None,
    )


def _curves(gear: stock.Gear) -> GearCurves:
    travel_mm, loading_kn, unloading_kn = zip(*gear.points(), strict=True)
    return GearCurves(
        travel_m=tuple(MM.to_si(travel) for travel in travel_mm),
        loading_n=tuple(KN.to_si(force) for force in loading_kn),
        unloading_n=tuple(KN.to_si(force) for force in unloading_kn),
        viscous_n_s_per_m=KN.to_si(gear.viscous_kn_s_per_m),
        preload_n=KN.to_si(gear.preload_kn),
    )


def _resistance(given: stock.Resistance | str) -> Davis | str:
    if isinstance(given, str):
        return given
    kmh = KMH.from_si(1.0)
    return Davis(given.a_n, given.b_n_per_kmh * kmh, given.c_n_per_kmh2 * kmh**2)


@lru_cache(maxsize=256)
def _drive(traction: stock.Traction, brake: stock.DynamicBrake | None) -> Drive:
    braking = EffortTable(*notch_table(brake)) if brake else None
    return Drive(EffortTable(*notch_table(traction)), braking, **response(traction))
