"""`drawbar calc resistance`: a train's resistance term by term, and a straightened profile."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from cyclopts import App, Parameter

from plant_model.calculations import Conditions, Curve, Train, straighten, train_resistance
from plant_model.calculations.profile import Stretch, sections
from rigs.calc.flags import Grade, NotNegative, PlotFile, Positive, Signed, Speed, Switch
from rigs.calc.output import worksheet
from rigs.calc.routes import RouteFlags, heights
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import ChosenTrain, TrainFlags
from rigs.calc.units import KMH, PERMILLE, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError

resistance = App(name="resistance")


@Parameter(name="*", group="Curve")
@dataclass(frozen=True, kw_only=True)
class CurveFlags:
    """
    Parameters
    ----------
    radius_m
        The curve's radius.
    curve_length_m
        Its length, if the train is the longer.
    cant_mm
        The cant, to use the formula that depends on speed.
    cant_constant
        That formula's typical constant over R.
    cant_factor
        Its typical factor on the unbalanced acceleration.
    rail_spacing_mm
        The distance between the rails' centres.
    """

    radius_m: Positive | None = None
    curve_length_m: Positive | None = None
    cant_mm: NotNegative | None = None
    cant_constant: NotNegative = Curve.cant_constant
    cant_factor: NotNegative = Curve.cant_factor
    rail_spacing_mm: Positive = Curve.rail_spacing_m * 1e3

    def chosen(self, constant: float) -> Curve | None:
        if self.radius_m is None:
            if self != CurveFlags():
                raise InputError("a curve needs its --radius-m")
            return None
        return Curve(
            self.radius_m,
            length_m=self.curve_length_m or math.inf,
            constant=constant,
            cant_m=None if self.cant_mm is None else self.cant_mm / 1e3,
            cant_constant=self.cant_constant,
            cant_factor=self.cant_factor,
            rail_spacing_m=self.rail_spacing_mm / 1e3,
        )


@resistance.default
def terms(
    *,
    speed_kmh: Speed = 60.0,
    grade_permille: Grade = 0.0,
    coasting: Switch = False,
    wind_k: Positive = 1.0,
    frost_k: Positive = 1.0,
    temperature_c: Signed | None = None,
    tunnel_k: NotNegative = 0.0,
    generator_kw: NotNegative = 0.0,
    curve: CurveFlags = CurveFlags(),
    train: TrainFlags = TrainFlags(),
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """The resistance of a vehicle or a mixed train, term by term.

    Example: drawbar calc resistance --stock wagon-loaded --speed-kmh 50 --radius-m 600

    Parameters
    ----------
    speed_kmh
        The speed.
    grade_permille
        The grade, uphill positive.
    coasting
        The locomotives are not under power.
    wind_k
        The factor K by which wind multiplies the basic resistance.
    frost_k
        The same for frost below -25 °C.
    temperature_c
        The air's temperature, to check that the frost factor applies.
    tunnel_k
        A tunnel adds K times the basic resistance.
    generator_kw
        The power of the under-car generator on each wagon.
    """
    with worksheet("Resistance", as_json, plot) as sheet:
        chosen = train.chosen()
        chosen.introduce(sheet)
        met = Conditions(
            grade=grade_permille * PERMILLE,
            curve=curve.chosen(chosen.scenario.route.curve_constant),
            wind_k=wind_k,
            frost_k=frost_k,
            temperature_c=temperature_c,
            tunnel_k=tunnel_k,
            generator_w=generator_kw * 1e3,
        )
        _plot(sheet, chosen.train, speed_kmh * KMH)
        _terms(sheet, chosen.train, speed_kmh * KMH, met, powered=not coasting)
        _vehicles(sheet, chosen, speed_kmh * KMH, powered=not coasting)
    return 0


def _terms(sheet: Sheet, train: Train, speed: float, met: Conditions, *, powered: bool) -> None:
    found = train_resistance(train, speed, met, powered=powered)
    w0, v = bare(found.basic, "n_per_kn"), bare(speed, "kmh")
    generator = f"136 P' / (q0 v) with P' = {bare(met.generator_w, 'kw')}, over the train's mass"
    working = {
        "basic": f"w0, the vehicles' mean by mass at v = {v}",
        "grade": "i",
        "curve": _curve_working(met.curve, train, v) if met.curve else "",
        "wind": f"(K - 1) w0 = ({met.wind_k:g} - 1) × {w0}",
        "frost": f"(K - 1) w0 = ({met.frost_k:g} - 1) × {w0}",
        "tunnel": f"K w0 = {met.tunnel_k:g} × {w0}",
        "generator": generator,
    }
    for name, drag in vars(found).items():
        sheet.figure(f"{name}_n_per_kn", name.capitalize(), drag, working[name] if drag else "")
    total_n, weight = found.total * train.weight_n, f"{bare(train.weight_n, 'kn')} kN of weight"
    curve_at_rest = met.curve.drag(0.0, train.length_m) if met.curve else 0.0
    starting_n = (train.starting_drag + met.grade + curve_at_rest) * train.weight_n
    starting = "28 / (q0 + 7), or 142 / (q0 + 7) with plain bearings"
    sheet.figure("total_n_per_kn", "Total", found.total, "the sum")
    sheet.figure("total_kn", "Total force", total_n, f"total × {weight}")
    sheet.figure("starting_n_per_kn", "Starting", train.starting_drag, starting)
    sheet.figure("starting_kn", "Force to start", starting_n, f"(starting + i + curve) × {weight}")
    sheet.answer(
        f"At {show(speed, 'kmh')} the resistance is {show(found.total, 'n_per_kn')}, "
        f"or {show(total_n, 'kn')}"
    )


def _curve_working(curve: Curve, train: Train, v: str) -> str:
    radius = f"{curve.radius_m:g}"
    formula = f"{curve.constant:g} / {radius}"
    if curve.cant_m is not None:
        cant = f"9.81 × {curve.cant_m * 1e3:g} / {curve.rail_spacing_m * 1e3:g}"
        unbalanced = f"|{v}² / (13 × {radius}) - {cant}|"
        formula = f"{curve.cant_constant:g} / {radius} + {curve.cant_factor:g} × {unbalanced}"
    if curve.length_m < train.length_m:
        return f"({formula}) × {curve.length_m:g} / {bare(train.length_m, 'm')}"
    return formula


def _vehicles(sheet: Sheet, chosen: ChosenTrain, speed: float, *, powered: bool) -> None:
    kinds: Counter[tuple[str, str, float, float]] = Counter()
    for name, vehicle in zip(chosen.names, chosen.train.vehicles, strict=True):
        formula = vehicle.resistance if isinstance(vehicle.resistance, str) else "its own"
        drag = Train([vehicle]).drag(speed, powered=powered)
        kinds[name, formula, vehicle.mass_kg / vehicle.axles, drag] += 1
    columns = {"stock": "Stock", "formula": "Formula", "axle_load_t": "q0", "basic_n_per_kn": "w0"}
    rows = [(count, *kind) for kind, count in kinds.items()]
    sheet.table("vehicles", "Vehicles", {"count": "Count"} | columns, rows)


def _plot(sheet: Sheet, train: Train, speed: float) -> None:
    speeds = np.linspace(0.0, max(120.0 * KMH, speed), 121)
    curves = {"Coasting": (speeds, [train.drag(v, powered=False) for v in speeds])}
    if train.locomotives.vehicles:
        curves["Under power"] = (speeds, [train.drag(v) for v in speeds])
    axes = Axis("Speed", "kmh"), Axis("Resistance", "n_per_kn")
    sheet.plots.append(Plot("Basic resistance", *axes, curves))


@resistance.command
def profile(
    *,
    line: RouteFlags = RouteFlags(),
    smooth_m: NotNegative | None = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """A route's profile straightened into equivalent grades, for both directions.

    Example: drawbar calc resistance profile --route demo

    Parameters
    ----------
    smooth_m
        The length over which surveyed heights are averaged; 200 unless the scenario says.
    """
    with worksheet("Straightened profile", as_json, plot) as sheet:
        route = line.chosen(sheet, smooth_m=smooth_m)
        given, stretches = sections(route), straighten(route)
        columns = {
            "start_km": "Start",
            "length_m": "Length",
            "sections": "Sections",
            "grade_permille": "Grade",
            "curves_permille": "Curves",
            "outward_permille": "Outward",
            "return_permille": "Return",
        }
        sheet.table("stretches", "Equivalent grades", columns, map(_row, stretches))
        curves = {"As given": heights(given), "Straightened": heights(stretches)}
        axes = Axis("Distance", "km"), Axis("Height", "m")
        sheet.plots.append(Plot("Profile", *axes, curves, dashed=["Straightened"]))
        steepest = max(stretches, key=lambda stretch: stretch.outward_grade)
        sheet.answer(
            f"{len(given):,} sections become {len(stretches):,}. The hardest outward is "
            f"{show(steepest.outward_grade, 'permille')} for {show(steepest.length_m, 'm')} "
            f"from km {steepest.start_m / 1e3:.1f}"
        )
    return 0


def _row(part: Stretch) -> tuple[float, ...]:
    grades = part.grade, part.curve_drag, part.outward_grade, part.return_grade
    return part.start_m, part.length_m, part.sections, *grades
