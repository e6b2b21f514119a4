"""`drawbar study`. Each study loads on use, so that asking for help is quick."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter, validators

from controller.modes import MODES, Mode
from rigs.cli.batch_flags import Options
from rigs.cli.common import UserLaw
from rigs.cli.scenarios import given_values
from rigs.errors import InputError
from rigs.experiments.studies.manoeuvres import Handling, Manoeuvre, chosen
from rigs.inputs.scenario import Scenario, load_scenario, parse_overrides
from rigs.units import KN

if TYPE_CHECKING:
    from rigs.experiments.batch import Runner
    from rigs.experiments.studies.variants import Trial
    from rigs.reporting.document import Document

study = App(
    name="study",
    help="Train-dynamics studies. Each runs on a built-in example when given no scenario.\n\n"
    "Example: drawbar study placement",
)


def bounded(**bounds: float) -> Parameter:
    """A number, or a list of them after one flag, within `gt`, `gte`, `lt` or `lte`."""
    return Parameter(validator=validators.Number(**({"lte": 1e15} | bounds)))


def _listed(values: tuple[object, ...] | None) -> str | None:
    """A default as it would be typed."""
    return " ".join(map(str, values)) if values else None


Several = Parameter(consume_multiple=True, negative="", show_default=_listed)
Source = Annotated[
    str | None, Parameter(help="A scenario file or a built-in's name; by default an example.")
]
Manoeuvres = Annotated[list[Manoeuvre] | None, Several]
Positive = Annotated[float, bounded(gt=0)]
Positives = Annotated[tuple[float, ...], Several, bounded(gt=0)]
Stiffnesses = Annotated[tuple[float, ...], Several, bounded(gt=0, lte=5000)]
Shares = Annotated[tuple[float, ...], Several, bounded(gte=0, lte=1)]
ImpactSpeeds = Annotated[tuple[float, ...], Several, bounded(gt=0, lte=100)]
Names = Annotated[tuple[str, ...], Several]


@Parameter(name="*", group="The start and the stop")
@dataclass(frozen=True, kw_only=True)
class HandlingFlags(Handling):
    notch: Annotated[int, bounded(gte=1, lte=8)] = Handling.notch
    stop_from_kmh: Annotated[float, bounded(gt=0, lte=400)] = Handling.stop_from_kmh


USUAL, USUAL_HANDLING = Options(), HandlingFlags()


@study.command(sort_key=1)
def sweep(
    scenario: Source = None,
    /,
    *,
    vary: Annotated[
        tuple[str, ...], Parameter(negative="", json_list=False, show_default=False)
    ] = (),
    figure: Names = (),
    change: Annotated[float, bounded(gt=0, lt=1)] = 0.2,
    options: Options = USUAL,
) -> int:
    """Any summary figure over any scenario values.

    With no --vary and no matrix in the scenario, ranks the model's parameters by their effect.

    Example: drawbar study sweep --vary gear.plain.slack_mm=0:120:20 --figure peak_draft_kn

    Args:
        vary: KEY=A,B,C or KEY=FIRST:LAST:STEP. Repeat it for every combination.
        figure: Numbers of the summary; the first is ranked. By default the peak forces.
        change: The share by which the ranking moves each parameter, each way.
    """
    from rigs.experiments.studies.axes import parse_axes
    from rigs.experiments.studies.sweep import study_sweep

    given = load_scenario(scenario or "studies/sweep", parse_overrides(options.overrides))
    axes = parse_axes(vary) or dict(given.matrix)
    plain = given.with_values({"matrix": None, "controller.memory_file": None})
    return _conduct("sweep", plain, options, lambda r: study_sweep(r, plain, axes, figure, change))


@study.command(sort_key=2)
def placement(
    scenario: Source = None,
    /,
    *,
    places: Annotated[int, bounded(gte=1, lte=2000)] = 8,
    after: Annotated[tuple[int, ...], Several, bounded(gte=1)] = (),
    manoeuvres: Manoeuvres = None,
    handling: HandlingFlags = USUAL_HANDLING,
    options: Options = USUAL,
) -> int:
    """Where the locomotives should go, against all power at the head.

    Example: drawbar study placement trials/crest --after 32 48 64

    Args:
        places: How many evenly spaced places to try.
        after: Try behind these wagons instead.
        manoeuvres: What to try; `route` is the scenario as written. By default all that apply.
    """
    from rigs.experiments.studies.placement import study_placement

    trial = _trial(_load("placement", scenario, options), handling, manoeuvres)
    return _conduct(
        "placement", trial.scenario, options, lambda r: study_placement(r, trial, places, after)
    )


@study.command(sort_key=3)
def timing(
    scenario: Source = None,
    /,
    *,
    longest_lead_s: Annotated[float, bounded(gte=0, lte=600)] = 8.0,
    longest_delay_s: Annotated[float, bounded(gte=0, lte=600)] = 12.0,
    every_s: Annotated[float, bounded(gte=0.01)] = 0.5,
    tolerance: Positive = 0.25,
    handling: HandlingFlags = USUAL_HANDLING,
    options: Options = USUAL,
) -> int:
    """What a delay or a lead of the helper's traction or brake costs, on each pipe arrangement.

    Example: drawbar study timing --brake full-service --stop-from-kmh 60

    Args:
        longest_lead_s: How early the helper may act.
        longest_delay_s: How late the helper may act.
        every_s: The step between the delays that are tried.
        tolerance: The share by which a tolerable delay may raise the peak.
    """
    from rigs.experiments.studies.timing import study_timing

    plain = _load("timing", scenario, options).with_values({"fault": None})
    span_s = (longest_lead_s, longest_delay_s, every_s)
    return _conduct(
        "timing", plain, options, lambda r: study_timing(r, plain, handling, span_s, tolerance)
    )


@study.command(sort_key=4)
def make_up(
    scenario: Source = None,
    /,
    *,
    lengths: Positives = (0.5, 0.75, 1.0, 1.5, 2.0),
    masses: Positives = (0.5, 0.75, 1.0, 1.25),
    shuffles: Annotated[int, bounded(gte=0)] = 0,
    manoeuvres: Manoeuvres = None,
    handling: HandlingFlags = USUAL_HANDLING,
    options: Options = USUAL,
) -> int:
    """What length, mass and the order of loaded, empty and cushioned wagons do.

    Example: drawbar study make-up transients/start-mixed --shuffles 20

    Args:
        lengths: Factors on the number of wagons.
        masses: Factors on each wagon's mass.
        shuffles: How many random orders to try as well.
        manoeuvres: What to try; `route` is the scenario as written. By default all that apply.
    """
    from rigs.experiments.studies.make_up import study_make_up

    trial = _trial(_load("make-up", scenario, options), handling, manoeuvres)
    return _conduct(
        "make-up",
        trial.scenario,
        options,
        lambda runner: study_make_up(runner, trial, lengths, masses, shuffles),
    )


@study.command(sort_key=5)
def slack(
    scenario: Source = None,
    /,
    *,
    draws: Annotated[int, bounded(gte=2)] = 200,
    limit_kn: Annotated[float | None, bounded(gt=0)] = None,
    confidence: Annotated[float, bounded(gt=0, lt=1)] = 0.95,
    options: Options = USUAL,
) -> int:
    """The distribution of the peak with random slack, and the chance of passing a limit.

    Each connection's free play is drawn from train.slack_range_mm, by default 13 to 130 mm.

    Example: drawbar study slack transients/start-bunched --draws 1000 --limit-kn 930

    Args:
        draws: How many trains to draw.
        limit_kn: One limit for every connection, in place of each one's own.
        confidence: Of the interval about each chance.
    """
    from rigs.experiments.studies.slack import study_slack

    plain = _load("slack", scenario, options)
    return _conduct(
        "slack", plain, options, lambda r: study_slack(r, plain, draws, limit_kn, confidence)
    )


@study.command(sort_key=6)
def gear(
    scenario: Source = None,
    /,
    *,
    gears: Names = (),
    stiffnesses_mn_per_m: Stiffnesses = (2.5, 5.0, 10.0, 20.0, 40.0),
    absorbed: Shares = (0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1.0),
    impacts_kmh: ImpactSpeeds = (3.0, 5.0, 7.0, 9.0, 12.0),
    manoeuvres: Manoeuvres = None,
    handling: HandlingFlags = USUAL_HANDLING,
    options: Options = USUAL,
) -> int:
    """How gears compare, and which stiffness and absorbed share are best for a train.

    Example: drawbar study gear --gears Sh-1-T R-2P --impacts-kmh 5 10

    Args:
        gears: The gears to compare; by default the catalogue's and the scenario's.
        stiffnesses_mn_per_m: The loading stiffnesses to try.
        absorbed: The absorbed shares to try.
        impacts_kmh: The speeds at which one wagon strikes another.
        manoeuvres: What to try; `route` is the scenario as written. By default start and stop.
    """
    from rigs.experiments.studies.gear import Candidates, study_gear

    trial = _trial(_load("gear", scenario, options), handling, manoeuvres, route=False)
    candidates = Candidates(gears, stiffnesses_mn_per_m, absorbed, impacts_kmh)
    return _conduct("gear", trial.scenario, options, lambda r: study_gear(r, trial, candidates))


@study.command(sort_key=7)
def fatigue(
    *scenarios: str,
    times: Positives = (),
    modes: Annotated[tuple[Mode, ...], Several] = (),
    curve: Path | None = None,
    exponent: Annotated[float | None, bounded(gte=1, lte=30)] = None,
    endurance_kn: Annotated[float, bounded(gte=0)] = 0.0,
    strength_kn: Positive = 2500.0,
    strength_deviation_kn: Positive = 300.0,
    options: Options = USUAL,
) -> int:
    """Rainflow counts, damage and life under each control mode, and the chance of a break.

    Example: drawbar study fatigue trials/crest trials/start --times 10 3 --curve coupler.csv

    Args:
        scenarios: The operations of the mix, as files or built-in names; by default an example.
        times: How often each operation occurs; by default once.
        modes: The control modes to compare; by default all.
        curve: Your S-N curve, as a table of range_kn and cycles. Two rows make a power law.
        exponent: Of the stand-in for a curve, which serves only to compare modes; by default 4.
        endurance_kn: A range below this does no damage.
        strength_kn: The mean of the couplers' strength, which is normally distributed.
        strength_deviation_kn: Its standard deviation.
    """
    from rigs.experiments.studies.fatigue import Coupler, Operation, sn_curve, study_fatigue

    if not scenarios:
        scenarios, times = ("studies/fatigue", "studies/fatigue-stop"), times or (20.0, 1.0)
    if times and len(times) != len(scenarios):
        raise InputError(f"--times needs one number for each of the {len(scenarios)} scenarios")
    pairs = zip(scenarios, times or [1.0] * len(scenarios), strict=True)
    mix = [Operation(_load("fatigue", source, options), count) for source, count in pairs]
    law = sn_curve(curve, exponent, KN.to_si(endurance_kn))
    coupler = Coupler(law, KN.to_si(strength_kn), KN.to_si(strength_deviation_kn))
    return _conduct(
        "fatigue",
        mix[0].scenario,
        options,
        lambda r: study_fatigue(r, mix, modes or tuple(MODES), coupler),
    )


@study.command(sort_key=8)
def identify(
    record: Path | None = None,
    /,
    *,
    scenario: str | None = None,
    gear: str | None = None,
    options: Options = USUAL,
) -> int:
    """Which gear figures explain a measured record.

    Example: drawbar study identify start.csv --scenario train.toml --json

    Args:
        record: A table of time_s and columns such as force_12_kn; by default an example.
        scenario: The train, the manoeuvre and a first guess at the gear.
        gear: The gear to fit; by default the train's commonest.
    """
    from rigs.experiments.studies.identify.study import study_identify

    if (record is None) != (scenario is None):
        raise InputError("identify needs both a record and --scenario, or neither for the example")
    plain = _load("identify", scenario, options).with_values({"train.slack_range_mm": None})
    return _conduct("identify", plain, options, lambda r: study_identify(r, plain, record, gear))


@study.command(sort_key=9)
def verify(scenario: Source = None, /, *, options: Options = USUAL) -> int:
    """Check the model against closed forms, other integrators and Blokhin's findings.

    The checks make up their own trains from the scenario's lead and its commonest wagon.

    Example: drawbar study verify
    """
    from rigs.experiments.studies.verify.study import study_verify

    plain = _load("verify", scenario, options)
    return _conduct("verify", plain, options, lambda runner: study_verify(runner, plain))


@study.command(sort_key=10)
def tune(
    *scenarios: str,
    fleet: Annotated[int | None, bounded(gte=1, lte=10_000)] = None,
    first_seed: Annotated[int, bounded(gte=0, lte=10**9)] = 1000,
    control: Annotated[tuple[Literal["map", "no-map", "assisted"], ...], Several] = (),
    law: UserLaw = None,
    parameters: Names = (),
    generations: Annotated[int, bounded(gte=1, lte=10_000)] = 15,
    population: Annotated[int | None, bounded(gte=4, lte=1000)] = None,
    sample: Annotated[int | None, bounded(gte=1, lte=10_000)] = None,
    step: Annotated[float, bounded(gt=0, lte=0.5)] = 0.2,
    weights: Names = (),
    confirm: Annotated[int | None, bounded(gte=0, lte=10_000)] = None,
    options: Options = USUAL,
) -> int:
    """Search the parameters of our law or of yours, and print the table to paste.

    Example: drawbar study tune trials/crest trials/sag --generations 10

    Args:
        scenarios: Search on these, as files or built-in names; by default on the fleet.
        fleet: Search on this many trips of the fleet; by default 24.
        first_seed: The seed of the first of them.
        control: What the law is judged in; by default all three, or what your scenarios have.
        parameters: Search only these; by default all. --set gives the search another start.
        generations: How many rounds the search makes.
        population: How many candidates each round tries; by default 6 to 12.
        sample: Run each round on only this many of the trips, taking them in turn.
        step: How far the first candidates stray, as a share of each parameter's range.
        weights: Of the score's terms, as TERM=WEIGHT: peak, worst, fatigue, energy, time,
            opposition, failed.
        confirm: How many further trips check the winner on the full loop; by default as many.
    """
    from rigs.experiments.studies.tune import Search, parse_weights, study_tune, trips_for

    if scenarios and fleet:
        raise InputError("tune takes scenarios or --fleet, not both")
    seeds = range(first_seed, first_seed + (fleet or 24))
    trips = trips_for(scenarios, seeds, given_values(options.overrides, law), control, confirm)
    search = Search(parameters, generations, population, step, parse_weights(weights), sample)
    subject = " and ".join(dict.fromkeys(s.name for s, _ in trips[0])) if scenarios else "fleet"
    return _conduct("tune", subject, options, lambda runner: study_tune(runner, *trips, search))


def _load(name: str, source: str | None, options: Options) -> Scenario:
    """A scenario without what judges or records a run, or lets one run change the next."""
    scenario = load_scenario(source or f"studies/{name}", parse_overrides(options.overrides))
    unwanted = ("expect", "check", "matrix", "record", "controller.memory_file")
    return scenario.with_values(dict.fromkeys(unwanted))


def _trial(
    scenario: Scenario, handling: Handling, asked: list[Manoeuvre] | None, route: bool = True
) -> "Trial":
    from rigs.experiments.studies.variants import Trial

    # A fault names a helper or a connection, which another make-up may not have.
    return Trial(scenario.with_values({"fault": None}), handling, chosen(scenario, asked, route))


def _conduct(
    name: str, subject: Scenario | str, options: Options, body: Callable[["Runner"], "Document"]
) -> int:
    from rigs.cli.study_output import conduct

    if isinstance(subject, Scenario):
        subject = "example" if subject.source == f"studies/{name}" else subject.name
    return conduct(name, subject, options, body)
