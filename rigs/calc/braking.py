"""`drawbar calc braking`: distance and time, the inverse problems, and wheel slide."""

import math
from typing import Literal

import numpy as np
from cyclopts import App

from plant_model.calculations import (
    Braking,
    BrakingRatio,
    design_shoe_force,
    shoe_force,
    wheel_slide,
)
from plant_model.calculations.braking import HIGHEST_SPEED_M_PER_S, LARGEST_RATIO, Stop
from plant_model.calculations.traction import FULL_SERVICE_SHARE
from plant_model.stock import Shoe
from rigs.calc.flags import Count, Grade, MovingSpeed, NotNegative, PlotFile, Positive, Share, Speed
from rigs.calc.output import worksheet
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import ChosenTrain, TrainFlags
from rigs.calc.units import KMH, PERMILLE, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError

braking = App(name="braking")


@braking.default
def distance(
    *,
    speed_kmh: MovingSpeed | None = None,
    distance_m: Positive | None = None,
    to_kmh: Speed = 0.0,
    grade_permille: Grade = 0.0,
    brake: Literal["emergency", "full-service"] = "emergency",
    brake_share: Share | None = None,
    ratio: Positive | None = None,
    shoe: Shoe | None = None,
    preparation_s: NotNegative | None = None,
    slide_psi: Share = 0.15,
    train: TrainFlags = TrainFlags(),
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """A train's braking distance and time, or the speed and the ratio that a distance allows.

    Example: drawbar calc braking --speed-kmh 80 --grade-permille -6 --distance-m 1000

    Parameters
    ----------
    speed_kmh
        The speed to brake from, for the distance and time.
    distance_m
        The distance at hand, for the highest speed and, with a speed, the ratio needed.
    to_kmh
        The speed to brake to.
    grade_permille
        The grade, uphill positive.
    brake
        The application: full service uses 0.8 of the braking ratio.
    brake_share
        Any other share of the braking ratio.
    ratio
        The emergency braking ratio θ, in place of the train's own.
    shoe
        The shoes that --ratio is for; cast iron unless given.
    preparation_s
        The preparation time, in place of the rule's typical one.
    slide_psi
        The adhesion for the check against wheel slide. The default is typical.
    """
    if speed_kmh is None and distance_m is None:
        raise InputError("give --speed-kmh for a distance, --distance-m for a speed, or both")
    if speed_kmh is not None and speed_kmh <= to_kmh:
        raise InputError(f"--to-kmh {to_kmh:g} must be below --speed-kmh {speed_kmh:g}")
    if shoe and ratio is None:
        raise InputError("--shoe needs --ratio too; a train's own shoes are in its stock")
    with worksheet("Braking", as_json, plot) as sheet:
        chosen = train.chosen()
        chosen.introduce(sheet)
        given = BrakingRatio(**{(shoe or "cast-iron").replace("-", "_"): ratio}) if ratio else None
        case = Braking(
            chosen.train,
            given or BrakingRatio.of(chosen.train),
            grade=grade_permille * PERMILLE,
            share=brake_share or (1.0 if brake == "emergency" else FULL_SERVICE_SHARE),
            preparation_s=preparation_s,
            to_m_per_s=to_kmh * KMH,
        )
        _ratio(sheet, case, own=given is None)
        if speed_kmh is not None:
            _stop(sheet, case, speed_kmh * KMH)
        if distance_m is not None:
            _highest_speed(sheet, case, distance_m)
        if speed_kmh is not None and distance_m is not None:
            _ratio_needed(sheet, case, speed_kmh * KMH, distance_m)
        if given is None:
            _slide(sheet, chosen, slide_psi, case.share)
    return 0


def _goal(case: Braking) -> str:
    return f"slow to {show(case.to_m_per_s, 'kmh')}" if case.to_m_per_s else "stop"


def _ratio(sheet: Sheet, case: Braking, *, own: bool) -> None:
    design = bare(case.ratio.total * case.train.weight_n, "tf")
    working = f"Σ design shoe force / (P + Q) = {design} / {bare(case.train.mass_kg, 't')}"
    sheet.figure("braking_ratio", "Braking ratio θ", case.ratio.total, working if own else "given")
    if case.ratio.cast_iron and case.ratio.composite:
        sheet.figure("composite_ratio", "Of it, composite shoes", case.ratio.composite)
    sheet.figure("brake_share", "Share used", case.share)


def _stop(sheet: Sheet, case: Braking, speed: float) -> None:
    stop = case.stop(speed)
    start = f"from {show(speed, 'kmh')}"
    if stop is not None:
        _working(sheet, case, stop, speed)
    distance_m, time_s = (stop.distance_m, stop.time_s) if stop else (None, None)
    sheet.figure("distance_m", "Distance", distance_m, "preparation + intervals")
    sheet.figure("time_s", "Time", time_s, "t + Σ 30 (v1 - v2) / (b + w + i)")
    if stop is None:
        held = case.brake_drag(speed) + case.train.drag(speed, powered=False)
        sheet.impossible(
            f"The train cannot {_goal(case)} on this grade {start}: there its brakes and "
            f"resistance hold {show(held, 'n_per_kn')} against {show(-case.grade, 'permille')}"
        )
        return
    sheet.answer(
        f"The train takes {show(stop.distance_m, 'm')} and {show(stop.time_s, 's')} "
        f"to {_goal(case)} {start}"
    )
    ends_m = stop.preparation_m + np.cumsum([0.0, *(part.distance_m for part in stop.intervals)])
    squares = np.square([speed, *(part.to_m_per_s for part in stop.intervals)])
    along_m = np.union1d(np.linspace(0.0, ends_m[-1], 400), ends_m)
    curve = {"Speed": (along_m, np.sqrt(np.interp(along_m, ends_m, squares)))}
    sheet.plots.append(Plot("Braking curve", Axis("Distance", "m"), Axis("Speed", "kmh"), curve))


def _working(sheet: Sheet, case: Braking, stop: Stop, speed: float) -> None:
    a, b = case.preparation_rule()
    rule = (
        f"{a:g} - {b:g} i / b for {case.train.axles} axles, with i = {bare(case.grade, 'permille')}"
        f" and b = {bare(case.brake_drag(speed), 'n_per_kn')}"
    )
    run = f"v0 t / 3.6 = {bare(speed, 'kmh')} × {bare(stop.preparation_s, 's')} / 3.6"
    how = rule if case.preparation_s is None else "given"
    sheet.figure("preparation_s", "Preparation time t", stop.preparation_s, how)
    sheet.figure("preparation_m", "Preparation distance", stop.preparation_m, run)
    columns = {
        "from_kmh": "v1",
        "to_kmh": "v2",
        "brake_n_per_kn": "b",
        "basic_n_per_kn": "w",
        "distance_m": "Distance",
        "time_s": "Time",
    }
    rows = [(*vars(part).values(), part.time_s) for part in stop.intervals]
    sheet.table("intervals", "Intervals: 4.17 (v1² - v2²) / (b + w + i)", columns, rows)


def _highest_speed(sheet: Sheet, case: Braking, distance_m: float) -> None:
    speed, within = case.highest_speed(distance_m), f"within {show(distance_m, 'm')}"
    unbounded = speed == HIGHEST_SPEED_M_PER_S
    sheet.figure("highest_speed_kmh", "Highest speed", math.inf if unbounded else speed, within)
    if speed is None:
        sheet.impossible(f"It cannot {_goal(case)} on this grade {within} from any speed")
        return
    start = "any speed up to" if unbounded else "at most"
    sheet.answer(f"It can {_goal(case)} {within} from {start} {show(speed, 'kmh')}")
    speeds = np.linspace(case.to_m_per_s, speed, 100).tolist()
    distances_m = [stop.distance_m if (stop := case.stop(v)) else math.nan for v in speeds]
    curves = {"Distance": (speeds, distances_m), "At hand": (speeds, [distance_m] * len(speeds))}
    axes = Axis("Speed", "kmh"), Axis("Distance", "m")
    sheet.plots.append(Plot("Distance by speed", *axes, curves, ["At hand"]))


def _ratio_needed(sheet: Sheet, case: Braking, speed: float, distance_m: float) -> None:
    needed = case.ratio_needed(speed, distance_m)
    task = f"{_goal(case)} within {show(distance_m, 'm')} from {show(speed, 'kmh')}"
    sheet.figure("ratio_needed", "Ratio needed", needed.total if needed else None, f"to {task}")
    if needed is None:
        sheet.impossible(f"No braking ratio up to {LARGEST_RATIO:g} lets it {task}")
    else:
        ratios = f"{needed.total:.3f}, and it has {case.ratio.total:.3f}"
        sheet.answer(f"To {task} it needs a braking ratio of {ratios}")


def _slide(sheet: Sheet, chosen: ChosenTrain, psi: float, share: float) -> None:
    checks = {
        (name, vehicle.mass_kg / vehicle.axles, wheel_slide(vehicle, psi, share)): None
        for name, vehicle in zip(chosen.names, chosen.train.vehicles, strict=True)
    }
    columns = {
        "stock": "Stock",
        "axle_load_t": "Axle load",
        "brake_kn": "Brake at rest",
        "adhesion_kn": "Adhesion",
        "slides_below_kmh": "Slides below",
    }
    rows = [(name, kg, s.brake_n, s.adhesion_n, s.below_m_per_s) for name, kg, s in checks]
    sheet.table("axles", f"Wheel slide at ψ = {psi:g}, for one axle", columns, rows)
    sliding = [(slide.below_m_per_s, name) for name, _, slide in checks if slide.below_m_per_s]
    sheet.figure("wheels_slide", "Wheels slide", bool(sliding), "brake force ≥ ψ × axle load")
    if sliding:
        speed, name = max(sliding)
        sheet.answer(f"The wheels of {name} slide below {show(speed, 'kmh')}")


@braking.command(name="shoe")
def shoe_from_cylinder(
    *,
    pressure_kpa: NotNegative,
    cylinder_mm: Positive,
    lever_ratio: Positive,
    shoes: Count,
    spring_kn: NotNegative = 0.0,
    cylinder_efficiency: Share = 0.98,
    rigging_efficiency: Share = 0.95,
    shoe: Shoe = "cast-iron",
    as_json: AsJson = False,
) -> int:
    """A shoe's actual and design force from its brake cylinder.

    Example: drawbar calc braking shoe --pressure-kpa 400 --cylinder-mm 356 --lever-ratio 9
    --shoes 8 --spring-kn 2.2

    Parameters
    ----------
    pressure_kpa
        The pressure in the cylinder.
    cylinder_mm
        The piston's diameter.
    lever_ratio
        The rigging's lever ratio.
    shoes
        The shoes that this cylinder presses.
    spring_kn
        The release spring's force.
    cylinder_efficiency
        The cylinder's efficiency. The default is typical.
    rigging_efficiency
        The rigging's efficiency. The default is typical.
    shoe
        The shoes' material.
    """
    with worksheet("Shoe force", as_json) as sheet:
        area_m2 = math.pi * (cylinder_mm / 1e3) ** 2 / 4.0
        actual_n = shoe_force(
            pressure_pa=pressure_kpa * 1e3,
            piston_area_m2=area_m2,
            cylinder_efficiency=cylinder_efficiency,
            spring_n=spring_kn * 1e3,
            lever_ratio=lever_ratio,
            rigging_efficiency=rigging_efficiency,
            shoes=shoes,
        )
        rod = f"{pressure_kpa:g} × {area_m2:.4g} × {cylinder_efficiency:g} - {spring_kn:g}"
        working = f"({rod}) × {lever_ratio:g} × {rigging_efficiency:g} / {shoes}"
        sheet.figure("shoe_force_kn", "Actual force K", actual_n, working)
        if actual_n is None:
            sheet.impossible("The shoes are not pressed: the pressure does not overcome the spring")
        else:
            _design_force(sheet, shoe, actual_n)
    return 0


def _design_force(sheet: Sheet, shoe: Shoe, actual_n: float) -> None:
    design_n = design_shoe_force(shoe, actual_n)
    sheet.figure("shoe_force_tf", "In tonnes-force", actual_n)
    sheet.figure("design_force_kn", "Design force", design_n, "K × actual φ / design φ")
    sheet.figure("design_force_tf", "In tonnes-force", design_n)
    sheet.answer(
        f"Each {shoe} shoe is pressed with {show(actual_n, 'kn')}, "
        f"a design force of {show(design_n, 'kn')}"
    )
