"""`drawbar calc traction`: the adhesion limit, the diagram of net force and the balancing speed."""

import math
from typing import get_args

import numpy as np
from cyclopts import App

from plant_model.calculations import Adhesion, Train, balancing_speed, net_forces, rated_speed
from plant_model.calculations.adhesion import AdhesionFormula
from plant_model.calculations.traction import FULL_SERVICE_SHARE
from rigs.calc.flags import AdhesionFlags, Grade, MovingSpeed, PlotFile, Positive, Share, Speed
from rigs.calc.motor import motor
from rigs.calc.output import worksheet
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import TrainFlags
from rigs.calc.units import KMH, PERMILLE, bare, show
from rigs.cli.common import AsJson

traction = App(name="traction")
traction.command(motor)

_SPEED = Axis("Speed", "kmh")
_MODES = {
    "pulling": "Pulling",
    "coasting": "Coasting",
    "dynamic_braking": "Dynamic",
    "service_braking": "Service",
    "emergency_braking": "Emergency",
}
_PSI_FORMULAS = {
    "diesel": "0.25 + 8 / (100 + 20 v)",
    "dc-electric": "0.25 + 8 / (100 + 20 v)",
    "ac-electric": "0.228 + 7 / (53 + 3 v) to 40 km/h, then 0.09 + 95 / (413 + 3 v)",
    "steam": "30 / (100 + v)",
    "steam-1937": "1 / (a + 0.035 v)",
    "heavy-haul": "constant",
}


@traction.default
def diagram(
    *,
    grade_permille: Grade = 0.0,
    rated_speed_kmh: MovingSpeed | None = None,
    top_speed_kmh: MovingSpeed = 100.0,
    brake_share: Share = FULL_SERVICE_SHARE,
    train: TrainFlags = TrainFlags(),
    grip: AdhesionFlags = AdhesionFlags(),
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """A train's pull, its diagram of net force, and its balancing speed on a grade.

    Example: drawbar calc traction --stock electric --stock wagon-loaded:50 --grade-permille 8

    Parameters
    ----------
    grade_permille
        The grade to balance on, uphill positive.
    rated_speed_kmh
        The speed at which to give the pull and the power. The default is the one above which
        power limits the lead locomotive's pull.
    top_speed_kmh
        Where the diagram ends.
    brake_share
        The share of the emergency brake force that service braking uses.
    """
    with worksheet("Traction", as_json, plot) as sheet:
        chosen = train.chosen(grip)
        chosen.introduce(sheet)
        grade = grade_permille * PERMILLE
        rated = rated_speed_kmh * KMH if rated_speed_kmh else rated_speed(chosen.train)
        _diagram(sheet, chosen.train, top_speed_kmh * KMH, brake_share, grade)
        _pull(sheet, chosen.train, rated)
        _balance(sheet, chosen.train, grade)
    return 0


def _pull(sheet: Sheet, train: Train, rated: float | None) -> None:
    capped = "the top notch, within adhesion" if train.adhesion else "the top notch"
    sheet.figure("starting_pull_kn", "Pull at rest", train.pull_n(0.0), capped)
    sheet.figure("rated_speed_kmh", "Rated speed", rated)
    if rated is None:
        return
    if train.adhesion:
        psi, weight_n = train.adhesion.psi(rated), train.locomotives.weight_n
        sheet.figure("psi", "ψ there", psi, _PSI_FORMULAS[train.adhesion.formula])
        working = f"ψ × {bare(weight_n, 'kn')} kN of locomotives"
        sheet.figure("adhesion_limit_kn", "Adhesion limit there", psi * weight_n, working)
    sheet.figure("rated_pull_kn", "Pull there", train.pull_n(rated), capped)
    sheet.figure("rail_power_kw", "Power at the rail", train.pull_n(rated) * rated, "F v / 3.6")


def _balance(sheet: Sheet, train: Train, grade: float) -> None:
    speed, on = balancing_speed(train, grade), f"on {show(grade, 'permille')}"
    working = f"where the net pull is i = {bare(grade, 'permille')}"
    sheet.figure("balancing_speed_kmh", "Balancing speed", speed, working)
    if speed is None:
        needed_n = train.resistance_n(0.0) + grade * train.weight_n
        sheet.impossible(
            f"The train stalls {on}: it needs {show(needed_n, 'kn')} "
            f"and has {show(train.pull_n(0.0), 'kn')}"
        )
    elif math.isinf(speed):
        sheet.answer(f"The train has no balancing speed {on}: it still gains speed at 400 km/h")
    else:
        sheet.answer(f"The train balances at {show(speed, 'kmh')} {on}")


def _diagram(sheet: Sheet, train: Train, top: float, brake_share: float, grade: float) -> None:
    tens = [speed for step in range(41) if (speed := step * 10.0 * KMH) < top - 1e-9]
    rows = [
        (speed, train.pull_n(speed), *vars(net_forces(train, speed, brake_share)).values())
        for speed in (*tens, top)
    ]
    columns = {"speed_kmh": "Speed", "pull_kn": "Pull"}
    columns |= {f"{mode}_n_per_kn": name for mode, name in _MODES.items()}
    sheet.table("diagram", "Net force on level track", columns, rows)

    speeds = np.linspace(0.0, top, 201).tolist()
    forces = [net_forces(train, speed, brake_share) for speed in speeds]
    net = {name: (speeds, [getattr(f, mode) for f in forces]) for mode, name in _MODES.items()}
    net["Grade"] = ([0.0, top], [grade, grade])
    axis = Axis("Net force", "n_per_kn")
    sheet.plots.append(Plot("Net force on level track", _SPEED, axis, net, ["Grade"]))
    pull = {
        "Pull": [train.pull_n(speed) for speed in speeds],
        "Resistance and grade": [train.resistance_n(v) + grade * train.weight_n for v in speeds],
    }
    if train.adhesion:
        pull["Drive alone"] = [train.drive_n(speed) for speed in speeds]
        pull["Adhesion"] = [train.adhesion.limit_n(train.locomotives.mass_kg, v) for v in speeds]
    curves = {name: (speeds, forces_n) for name, forces_n in pull.items()}
    bounds = ["Drive alone", "Adhesion"]
    sheet.plots.append(Plot("Force at the rail", _SPEED, Axis("Force", "kn"), curves, bounds))


@traction.command
def adhesion(
    *,
    mass_t: Positive,
    speed_kmh: Speed,
    efficiency: Share = 1.0,
    psi: Share = Adhesion.design_psi,
    steam_a: Positive | None = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """The adhesion limit by each formula, and the power that uses it at a rated speed.

    Example: drawbar calc traction adhesion --mass-t 200 --speed-kmh 50 --efficiency 0.9

    Parameters
    ----------
    mass_t
        The mass on the driven axles.
    speed_kmh
        The rated speed.
    efficiency
        From the drive to the rail.
    psi
        The heavy-haul design rule's ψ.
    steam_a
        The constant a of the 1937 steam formula, which is left out without it.
    """
    with worksheet("Adhesion", as_json, plot) as sheet:
        mass_kg, speed = mass_t * 1e3, speed_kmh * KMH
        sheet.subject = f"{show(mass_kg, 't')} on driven axles at {show(speed, 'kmh')}"
        names = [name for name in get_args(AdhesionFormula) if steam_a or name != "steam-1937"]
        kinds = {name: Adhesion(name, design_psi=psi, steam_a=steam_a) for name in names}
        found = {
            name: (
                kind.psi(speed),
                kind.limit_n(mass_kg, speed),
                kind.power_w(mass_kg, speed, efficiency),
            )
            for name, kind in kinds.items()
        }
        columns = {"kind": "Kind", "psi": "ψ", "limit_kn": "ψ m g", "power_kw": "Power"}
        rows = [(name, *figures, _PSI_FORMULAS[name]) for name, figures in found.items()]
        sheet.table("limits", "By formula", columns | {"formula": "ψ is"}, rows)
        _, limit_n, power_w = found["heavy-haul"]
        sheet.figure("limit_kn", "Design pull", limit_n, f"ψ m g = {psi:g} × {mass_t:g} × 9.807")
        working = f"F v / 3.6 / η = {bare(limit_n, 'kn')} × {speed_kmh:g} / 3.6 / {efficiency:g}"
        sheet.figure("power_kw", "Drive's power", power_w, working)
        sheet.answer(
            f"With ψ = {psi:g} it pulls {show(limit_n, 'kn')} and needs {show(power_w, 'kw')}"
        )
        speeds = np.linspace(0.0, 150.0 * KMH, 151)
        curves = {
            name: (speeds, [kind.limit_n(mass_kg, v) for v in speeds])
            for name, kind in kinds.items()
        }
        axis = Axis("Force", "kn")
        sheet.plots.append(Plot("Adhesion limit", _SPEED, axis, curves, ["dc-electric"]))
    return 0
