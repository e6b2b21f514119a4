"""`drawbar calc running-time`: the least time over a route, and the energy that it takes."""

import math

import numpy as np
from cyclopts import App

from plant_model import calculations
from plant_model.calculations import BrakingRatio, Driving, Train
from plant_model.calculations.profile import sections
from plant_model.calculations.running import FREIGHT_BRAKING_M_PER_S2, Run
from plant_model.calculations.traction import FULL_SERVICE_SHARE
from plant_model.route import Route
from rigs.calc.flags import AdhesionFlags, MovingSpeed, PlotFile, Positive, Share, Speed, Switch
from rigs.calc.output import worksheet
from rigs.calc.routes import RouteFlags, heights
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import TrainFlags
from rigs.calc.units import KMH, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError

running_time = App(name="running-time")

_DISTANCE = Axis("Distance", "km")
_DIESEL_MJ_PER_KG = 42.7


@running_time.default
def least_time(
    *,
    limit_kmh: MovingSpeed | None = None,
    spread: Switch = False,
    from_kmh: Speed = 0.0,
    to_kmh: Speed = 0.0,
    braking_m_per_s2: Positive | None = None,
    brake_share: Share | None = None,
    efficiency: Share | None = None,
    fuel_mj_per_kg: Positive = _DIESEL_MJ_PER_KG,
    train: TrainFlags = TrainFlags(),
    line: RouteFlags = RouteFlags(),
    grip: AdhesionFlags = AdhesionFlags(),
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """The least time over a route, and its energy or fuel.

    Example: drawbar calc running-time --train trials/rolling-1 --limit-kmh 80 --efficiency 0.33

    Parameters
    ----------
    limit_kmh
        The train's own top speed, beside the route's limits.
    spread
        Let grades and curves act on each vehicle, and not on a point at the head.
    from_kmh
        The speed at the start.
    to_kmh
        The highest speed at the end.
    braking_m_per_s2
        Brake at this rate, and not with the train's own brakes.
    brake_share
        The share of the train's emergency brake force to use. The default is full service, 0.8.
    efficiency
        From the wire or the fuel to the wheels.
    fuel_mj_per_kg
        The fuel's heat. The default is typical of diesel.
    """
    if braking_m_per_s2 and brake_share:
        raise InputError("give --braking-m-per-s2 or --brake-share, not both")
    with worksheet("Running time", as_json, plot) as sheet:
        chosen = train.chosen(grip)
        chosen.introduce(sheet)
        if chosen.braking_m_per_s2 and not brake_share:
            sheet.notes.clear()  # a railtoolkit train runs on its own figures, with nothing assumed
        route = line.chosen(sheet, chosen.scenario)
        driving = Driving(
            limit_m_per_s=min((limit_kmh or math.inf) * KMH, chosen.limit_m_per_s),
            braking_m_per_s2=None if brake_share else braking_m_per_s2 or chosen.braking_m_per_s2,
            brake_share=brake_share or FULL_SERVICE_SHARE,
            spread=spread,
            from_m_per_s=from_kmh * KMH,
            to_m_per_s=to_kmh * KMH,
        )
        run = calculations.running_time(chosen.train, route, driving)
        _outcome(sheet, run, _method(chosen.train, driving))
        if run.time_s is not None:
            _energy(sheet, run, efficiency, fuel_mj_per_kg)
        _curves(sheet, run, route)
    return 0


def _method(train: Train, driving: Driving) -> str:
    brakes = f"with {driving.brake_share:g} of its brakes"
    if driving.braking_m_per_s2 or not BrakingRatio.of(train).total:
        brakes = f"at {show(driving.braking_m_per_s2 or FREIGHT_BRAKING_M_PER_S2, 'm_per_s2')}"
    body = "spread along its length" if driving.spread else "a point at the head"
    return f"{body}, braking {brakes}"


def _outcome(sheet: Sheet, run: Run, method: str) -> None:
    sheet.figure("running_time_s", "Running time", run.time_s, method)
    length_m = float(run.positions_m[-1])
    if run.stalls_at_m is not None:
        sheet.figure("stalls_at_km", "Stalls at", run.stalls_at_m, "the head's place")
        sheet.impossible(f"The train stalls at km {run.stalls_at_m / 1e3:.1f}")
    elif run.overruns_at_m is not None:
        sheet.figure("overruns_at_km", "Overruns at", run.overruns_at_m, "the head's place")
        sheet.impossible(
            "The train cannot stop or hold its speed: its brakes are too weak to keep the limit "
            f"at km {run.overruns_at_m / 1e3:.1f}"
        )
    elif run.time_s is not None:
        sheet.figure("distance_km", "Distance", length_m)
        sheet.figure("mean_speed_kmh", "Mean speed", length_m / run.time_s, "distance / time")
        sheet.figure("max_speed_kmh", "Highest speed", float(run.speeds_m_per_s.max()))
        sheet.answer(f"The train takes {_clock(run.time_s)} over {show(length_m, 'km')}")


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60} h {minutes % 60} min {seconds} s".removeprefix("0 h ")


def _energy(sheet: Sheet, run: Run, efficiency: float | None, fuel_mj_per_kg: float) -> None:
    work_j = float(run.traction_j[-1])
    sheet.figure("traction_energy_kwh", "Work at the wheels", work_j, "Σ pull × distance")
    sheet.figure("braking_energy_kwh", "Lost in the brakes", float(run.braking_j[-1]))
    if efficiency is not None:
        energy_j = work_j / efficiency
        sheet.figure(
            "energy_kwh", "Energy drawn", energy_j, f"{bare(work_j, 'kwh')} / {efficiency:g}"
        )
        working = f"{bare(energy_j, 'kwh')} × 3.6 / {fuel_mj_per_kg:g} MJ/kg"
        sheet.figure("fuel_kg", "The same as fuel", energy_j / fuel_mj_per_kg / 1e6, working)


def _curves(sheet: Sheet, run: Run, route: Route) -> None:
    at_m, parts = run.positions_m, sections(route)
    if at_m[-1] > 0.0:
        marks_m = np.linspace(0.0, at_m[-1], 11)
        curves = run.speeds_m_per_s, run.times_s, run.traction_j
        rows = np.column_stack([marks_m, *(np.interp(marks_m, at_m, curve) for curve in curves)])
        columns = {"position_km": "Head at", "speed_kmh": "Speed", "time_s": "Time"}
        sheet.table("progress", "Progress", columns | {"work_kwh": "Work"}, rows.tolist())
        speeds = {"Speed": (at_m, run.speeds_m_per_s)}
        if np.isfinite(run.limits_m_per_s).any():
            speeds["Limit"] = (at_m, run.limits_m_per_s)
        times = {"Time": (at_m, run.times_s)}
        sheet.plots.append(Plot("Speed", _DISTANCE, Axis("Speed", "kmh"), speeds, ["Limit"]))
        sheet.plots.append(Plot("Time", _DISTANCE, Axis("Time", "min"), times))
    profile = {"Height": heights(parts)}
    sheet.plots.append(Plot("Profile", _DISTANCE, Axis("Height", "m"), profile))
