"""`drawbar calc mass`: the mass that the locomotives may take, by each condition in turn."""

import math
from dataclasses import dataclass

import numpy as np
from cyclopts import App, Parameter

from plant_model.calculations import (
    Train,
    hauled_mass,
    momentum_mass,
    rated_speed,
    ruling_grade,
    ruling_mass,
    siding_mass,
    starting_mass,
)
from plant_model.calculations.mass import SIDING_MARGIN_M
from plant_model.formulas import TONNE_FORCE_N
from rigs.calc.flags import (
    AdhesionFlags,
    Grade,
    MovingSpeed,
    NotNegative,
    PlotFile,
    Positive,
    all_or_none,
)
from rigs.calc.helper_place import Climb, coupler_limits, place_helper
from rigs.calc.output import worksheet
from rigs.calc.routes import RouteFlags
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import ChosenTrain, TrainFlags
from rigs.calc.units import KMH, PERMILLE, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError

mass = App(name="mass")

_RULE = "(F - P (w' + i)) / (w'' + i)"
_SIDING = "the siding"


@Parameter(name="*", group="Checks")
@dataclass(frozen=True, kw_only=True)
class CheckFlags:
    """
    Parameters
    ----------
    starting_grade_permille
        The grade on which the train must start. The default is the ruling one.
    momentum_grade_permille
        A short, steeper grade that is taken with momentum.
    momentum_length_m
        Its length.
    entry_speed_kmh
        The speed at its foot.
    siding_m
        The useful length of the shortest siding, of which 10 m is kept for stopping inexactly.
    starting_limit_kn
        The tension that a coupler may take at a start. The default is 930 for each 1,270 of its
        stock's draft_limit_kn, which is typical.
    """

    starting_grade_permille: Grade | None = None
    momentum_grade_permille: Grade | None = None
    momentum_length_m: Positive | None = None
    entry_speed_kmh: MovingSpeed | None = None
    siding_m: Positive | None = None
    starting_limit_kn: Positive | None = None


@dataclass(frozen=True)
class _Duty:
    """What the locomotives must do, in SI units."""

    grade: float
    speed: float
    starting_grade: float
    momentum: tuple[float, float, float] | None  # its grade, its length and the entry speed
    siding_m: float | None

    def masses(self, train: Train) -> dict[str, float | None]:
        """The mass that each condition allows."""
        found = {
            "the ruling grade": ruling_mass(train, self.grade, self.speed),
            "starting": starting_mass(train, self.starting_grade),
        }
        if self.momentum:
            found["the momentum grade"] = momentum_mass(train, *self.momentum, self.speed)
        if self.siding_m:
            found[_SIDING] = siding_mass(train, self.siding_m)
        return found

    def hauled_kg(self, train: Train) -> float:
        """The mass that the locomotives' pull allows, which more of them would raise."""
        return min(kg or 0.0 for name, kg in self.masses(train).items() if name != _SIDING)


@mass.default
def train_mass(
    *,
    grade_permille: Grade | None = None,
    rated_speed_kmh: MovingSpeed | None = None,
    checks: CheckFlags = CheckFlags(),
    train: TrainFlags = TrainFlags(),
    line: RouteFlags = RouteFlags(),
    grip: AdhesionFlags = AdhesionFlags(),
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """The train's mass on the ruling grade, whether it needs a helper, and where one may stand.

    Example: drawbar calc mass --stock electric --stock wagon-loaded:80 --grade-permille 9

    Parameters
    ----------
    grade_permille
        The ruling grade, with its curves' equivalent. The default is the route's steepest mean
        grade under the train.
    rated_speed_kmh
        The speed to hold on it. The default is the one above which power limits the lead
        locomotive's pull.
    """
    with worksheet("Train mass", as_json, plot) as sheet:
        chosen = train.chosen(grip)
        chosen.introduce(sheet)
        whole = chosen.train
        speed = rated_speed_kmh * KMH if rated_speed_kmh else rated_speed(whole)
        if speed is None:
            raise InputError("the locomotive's curve shows no rated speed; give --rated-speed-kmh")
        duty = _duty(_grade(sheet, chosen, line, grade_permille), speed, checks)
        _working(sheet, whole, duty)
        _verdict(sheet, whole, duty.masses(whole))
        limits = coupler_limits(chosen.scenario, checks.starting_limit_kn)
        climb = Climb(duty.grade, duty.speed, duty.starting_grade)
        place_helper(sheet, chosen, limits, climb, duty.hauled_kg)
    return 0


def _grade(sheet: Sheet, chosen: ChosenTrain, line: RouteFlags, permille: float | None) -> float:
    if permille is not None:
        if line != RouteFlags():
            raise InputError("give --grade-permille or a route to find it on, not both")
        grade, working = permille * PERMILLE, "given"
    elif line.route is None and math.isinf(chosen.scenario.route.profile().length_m):
        raise InputError("give the ruling grade as --grade-permille, or a --route to find it on")
    else:
        grade = ruling_grade(line.chosen(sheet, chosen.scenario), chosen.train.length_m)
        working = "the steepest mean under the train, with curves"
    sheet.figure("grade_permille", "Ruling grade i", grade, working)
    return grade


def _duty(grade: float, speed: float, checks: CheckFlags) -> _Duty:
    steep, length_m = checks.momentum_grade_permille, checks.momentum_length_m
    entry_kmh, starting = checks.entry_speed_kmh, checks.starting_grade_permille
    flags = "--momentum-grade-permille", "--momentum-length-m", "--entry-speed-kmh"
    all_or_none(dict(zip(flags, (steep, length_m, entry_kmh), strict=True)))
    momentum = None
    if steep is not None and length_m and entry_kmh:
        if entry_kmh * KMH < speed:
            rated = show(speed, "kmh")
            raise InputError(f"--entry-speed-kmh {entry_kmh:g} is below the rated speed, {rated}")
        momentum = steep * PERMILLE, length_m, entry_kmh * KMH
    starting_grade = grade if starting is None else starting * PERMILLE
    return _Duty(grade, speed, starting_grade, momentum, checks.siding_m)


def _working(sheet: Sheet, train: Train, duty: _Duty) -> None:
    masses, engines, speed = duty.masses(train), train.locomotives, duty.speed
    force_n, drags = train.pull_n(speed), (engines.drag(speed), train.wagons.drag(speed))
    capped = "adhesion" if force_n < train.drive_n(speed) * (1.0 - 1e-6) else "the top notch"
    sheet.figure("rated_speed_kmh", "Rated speed", speed)
    sheet.figure("pull_kn", "Pull F", force_n, f"{_kgf(force_n)} kgf, limited by {capped}")
    sheet.figure("locomotive_mass_t", "Locomotives P", engines.mass_kg)
    sheet.figure("locomotive_n_per_kn", "Their resistance w'", drags[0])
    sheet.figure("wagon_n_per_kn", "Wagons' resistance w''", drags[1])
    rule = _rule(force_n, engines.mass_kg, *drags, duty.grade)
    sheet.figure("ruling_mass_t", "Q on the ruling grade", masses["the ruling grade"], rule)
    start = (
        f"F / (w + i) - P = {_kgf(train.pull_n(0.0))} / ({bare(train.starting_drag, 'n_per_kn')} + "
        f"{bare(duty.starting_grade, 'permille')}) - {bare(engines.mass_kg, 't')}"
    )
    sheet.figure("starting_mass_t", "Q that can start", masses["starting"], start)
    if duty.momentum:
        steep, length_m, entry = duty.momentum
        run = f"{show(length_m, 'm')} of {show(steep, 'permille')} from {show(entry, 'kmh')}"
        top = f"keeps the rated speed after {run}"
        sheet.figure("momentum_mass_t", "Q with momentum", masses["the momentum grade"], top)
    if duty.siding_m:
        room = " - ".join(bare(m, "m") for m in (duty.siding_m, SIDING_MARGIN_M, engines.length_m))
        sheet.figure("siding_mass_t", "Q that fits", masses[_SIDING], f"whole wagons in {room} m")
    _plot(sheet, train, duty)


def _kgf(force_n: float) -> str:
    return f"{1e3 * force_n / TONNE_FORCE_N:.0f}"


def _rule(force_n: float, own_kg: float, own_drag: float, drag: float, grade: float) -> str:
    w1, w2, i = (bare(share, "permille") for share in (own_drag, drag, grade))
    return f"{_RULE} = ({_kgf(force_n)} - {bare(own_kg, 't')} × ({w1} + {i})) / ({w2} + {i})"


def _verdict(sheet: Sheet, train: Train, masses: dict[str, float | None]) -> None:
    binding = min(masses, key=lambda name: -1.0 if (kg := masses[name]) is None else kg)
    allowed_kg, own_kg = masses[binding], train.wagons.mass_kg
    sheet.figure("mass_t", "Q allowed", allowed_kg, f"the least of them, set by {binding}")
    if allowed_kg is None:
        sheet.impossible(f"The locomotives can take no wagons: even alone they fail on {binding}")
    elif math.isinf(allowed_kg):
        sheet.answer("These grades set no limit on the mass")
    else:
        count = math.floor(allowed_kg / own_kg * len(train.wagons.vehicles) + 1e-9)
        sheet.figure("wagons", "Wagons allowed", count, "of this train's mean mass")
        sheet.answer(
            f"The locomotives may take {show(allowed_kg, 't')}, or {count} wagons, set by "
            f"{binding}; this train has {show(own_kg, 't')}"
        )
    sheet.figure("wagon_mass_t", "Q of this train", own_kg)
    sheet.figure("within_mass", "Within it", own_kg <= (allowed_kg or 0.0) * (1.0 + 1e-12))


def _plot(sheet: Sheet, train: Train, duty: _Duty) -> None:
    middle = max(duty.grade, 4.0 * PERMILLE)
    grades = np.linspace(middle / 2.0, 2.0 * middle, 60).tolist()
    curves = {
        "Ruling": [ruling_mass(train, grade, duty.speed) or 0.0 for grade in grades],
        "Starting": [starting_mass(train, grade) or 0.0 for grade in grades],
        "This train": [train.wagons.mass_kg] * len(grades),
    }
    by_grade = {name: (grades, masses_kg) for name, masses_kg in curves.items()}
    axes = Axis("Grade", "permille"), Axis("Wagons' mass", "t")
    sheet.plots.append(Plot("Mass by grade", *axes, by_grade, ["This train"]))


@mass.command
def rule(
    *,
    force_kgf: Positive,
    locomotive_t: Positive,
    locomotive_n_per_kn: NotNegative,
    wagon_n_per_kn: NotNegative,
    grade_permille: Grade,
    as_json: AsJson = False,
) -> int:
    """The mass on the ruling grade from bare figures, as a textbook gives them.

    Example: drawbar calc mass rule --force-kgf 46000 --locomotive-t 184
    --locomotive-n-per-kn 3.02 --wagon-n-per-kn 1.4 --grade-permille 10

    Parameters
    ----------
    force_kgf
        The pull F at the rated speed.
    locomotive_t
        The locomotive's mass P.
    locomotive_n_per_kn
        Its resistance w'.
    wagon_n_per_kn
        The wagons' resistance w''.
    grade_permille
        The ruling grade i.
    """
    with worksheet("Train mass", as_json) as sheet:
        shares = [PERMILLE * w for w in (locomotive_n_per_kn, wagon_n_per_kn, grade_permille)]
        figures = force_kgf * TONNE_FORCE_N / 1e3, locomotive_t * 1e3, *shares
        mass_kg = hauled_mass(*figures)
        sheet.figure("mass_t", "Q", mass_kg, _rule(*figures))
        if mass_kg is None:
            sheet.impossible("The locomotive cannot hold its speed on this grade even alone")
        elif math.isinf(mass_kg):
            sheet.answer("This grade sets no limit on the mass")
        else:
            sheet.answer(f"The locomotive may take {show(mass_kg, 't')}")
    return 0
