"""The search for a law's parameters, by CMA-ES on the ratios to radio control."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from statistics import fmean

import numpy as np
from cmaes import CMA

from controller import Parameter
from rigs.errors import InputError
from rigs.experiments.batch import Runner
from rigs.experiments.batch.cases import Values
from rigs.experiments.compare.means import Sample, by_setup
from rigs.experiments.compare.ratios import FIGURES, QUICK, Setup, compare
from rigs.experiments.compare.trials import FLEET_SETUPS, fleet
from rigs.hardware.station.user_law import load_law, parameters_of
from rigs.inputs.files.validation import suggest
from rigs.inputs.scenario import Scenario, load_scenario
from rigs.reporting.document import Document, Section
from rigs.reporting.plots import Plot, Row, curve

log = logging.getLogger(__name__)

Trips = list[tuple[Scenario, Setup]]
Candidate = dict[str, float]
Tried = list[tuple[Candidate, Row]]

# A hundredth more of energy or of time must buy several hundredths of peak force.
WEIGHTS = {
    "peak": 1.0,
    "worst": 0.5,
    "fatigue": 0.25,
    "energy": 1.5,
    "time": 2.0,
    "opposition": 1.0,
    "failed": 3.0,
}
WORST_SHARE = 0.2
SMALLEST_RATIO = 0.01  # so that a figure of nothing has a logarithm
QUICK_COST = 0.2  # of a run on the full loop
QUESTION = "Which parameters give the law the least forces against radio control?"


@dataclass(frozen=True)
class Search:
    """With no `names` every parameter is searched, and with no `sample` on every scenario."""

    names: Sequence[str]
    generations: int
    population: int | None
    step: float
    weights: Mapping[str, float]
    sample: int | None = None


def parse_weights(texts: Sequence[str]) -> dict[str, float]:
    """The usual weights, with those that `TERM=WEIGHT` changes."""
    weights = dict(WEIGHTS)
    for term, _, number in (text.partition("=") for text in texts):
        if term not in WEIGHTS:
            raise InputError(f"--weights {term}: no such term; {suggest(term, WEIGHTS)}")
        try:
            weights[term] = float(number)
        except ValueError:
            weights[term] = math.nan
        if not 0 <= weights[term] < math.inf:
            raise InputError(f"--weights {term}: give a number from 0 up, as in {term}=0.5")
    return weights


def trips_for(
    sources: Sequence[str], seeds: range, given: Values, controls: Sequence[str], more: int | None
) -> tuple[Trips, Trips]:
    """The trips to search on, and `more` that the search never sees: by default as many."""
    setups = [FLEET_SETUPS[name] for name in dict.fromkeys(controls)]
    if not sources:
        unseen = range(seeds.stop, seeds.stop + (len(seeds) if more is None else more))
        setups = setups or list(FLEET_SETUPS.values())
        searched, further = fleet(seeds, given), fleet(unseen, given)
    else:
        unwanted = dict.fromkeys(("expect", "check", "matrix", "record", "controller.memory_file"))
        searched = [load_scenario(source, given).with_values(unwanted) for source in sources]
        places = (divmod(n, len(searched)) for n in range(len(searched) if more is None else more))
        further = [searched[i].with_values({"seed": searched[i].seed + 1 + n}) for n, i in places]
        _require_one_law(searched, as_written=not setups)
    setups = setups or [Setup("as written", {})]
    return [(s, each) for s in searched for each in setups], [
        (s, each) for s in further for each in setups
    ]


def study_tune(runner: Runner, searched: Trips, unseen: Trips, search: Search) -> Document:
    """Search on the quick path, then set the winner beside the start on the full loop."""
    setup = searched[0][0].controller
    if setup.law:
        load_law(setup.law, setup.parameters)
    declared = _declared(setup.law, search.names)
    start = {name: setup.parameters.get(name, each.default) for name, each in declared.items()}
    rounds = _rounds(searched, search)
    population = search.population or max(6, 4 + int(3 * math.log(len(start))))
    quick = [(population, trip) for trips in rounds for trip, _ in trips]
    quick += [(3, trip) for trip, _ in searched]
    full = [(3, trip) for trip, _ in unseen]
    quick_runs, full_runs = (sum(count for count, _ in each) for each in (quick, full))
    share = (QUICK_COST * quick_runs + full_runs) / (quick_runs + full_runs)
    runner.announce(*quick, *full, repeats=share)

    tried: Tried = []

    def scores(generation: int, trips: Trips, candidates: list[Candidate], doing: str) -> Tried:
        found = _run(runner, trips, candidates, QUICK, doing)
        for each, terms in zip(candidates, map(_terms, found), strict=True):
            score = _score(terms, search.weights)
            tried.append((each, {"generation": generation, "score": score, **terms}))
        return tried[-len(candidates) :]

    finalists = scores(0, searched, [start], "The start")
    # Each parameter runs from 0 to 1. The seed is fixed, so a resumed search asks the same again.
    optimiser = CMA(
        np.array([_to_share(declared[name], value) for name, value in start.items()]),
        search.step,
        bounds=np.array([[0.0, 1.0]] * len(start)),
        seed=0,
        population_size=population,
    )
    centres = []
    for generation, trips in enumerate(rounds, 1):
        points = [optimiser.ask() for _ in range(population)]
        doing = f"Generation {generation} of {search.generations}"
        found = scores(generation, trips, [_candidate(declared, each) for each in points], doing)
        optimiser.tell([(x, row["score"]) for x, (_, row) in zip(points, found, strict=True)])
        centres.append(optimiser.mean.copy())
        if len(trips) == len(searched):
            finalists += found
        best, row = _least(found)
        values = ", ".join(f"{name} = {value:g}" for name, value in best.items())
        log.info(f"{doing}: its best score is {row['score']:.4f}, with {values}")
    # The centre of the search owes less to the luck of single trips than any one candidate.
    # Samples push it about, so then its later places are averaged.
    sampled = len(rounds[0]) < len(searched)
    centre = np.mean(centres[len(centres) // 2 if sampled else -1 :], axis=0)
    finalists += scores(search.generations, searched, [_candidate(declared, centre)], "The centre")
    best, _ = winner = _least(finalists)
    checked = _run(runner, unseen, [start, best], "direct", "Confirming") if unseen else []
    document = _document(declared, tried, winner, checked, search.weights)
    table = _table({**setup.parameters, **best})
    document.answers.append(f"To use them, paste this into a scenario:\n\n{table}")
    document.conditions.insert(0, _conditions(searched, unseen, setup.law))
    document.figures |= {"table": table, "runs": len(runner.journal.finished)}
    return document


def _rounds(searched: Trips, search: Search) -> list[Trips]:
    """The trips of each generation. A sample takes the scenarios in turn, in all their setups."""
    setups = len({setup.name for _, setup in searched})
    size = min((search.sample or len(searched)) * setups, len(searched))
    turns = cycle(searched)
    return [list(islice(turns, size)) for _ in range(search.generations)]


def _least(tried: Tried) -> tuple[Candidate, Row]:
    return min(tried, key=lambda entry: entry[1]["score"])


def _require_one_law(scenarios: Sequence[Scenario], as_written: bool) -> None:
    for scenario in scenarios:
        setup = scenario.controller
        if setup.law != scenarios[0].controller.law:
            cause = f"differs from that of {scenarios[0].source}, and a search tunes one law"
            raise InputError.at(scenario.source, "controller.law", cause)
        adaptive = setup.mode in ("autonomous", "assisted")
        if as_written and (setup.scripted or not (adaptive or setup.law)):
            cause = f"{setup.mode} has no parameters to tune; give --control"
            raise InputError.at(scenario.source, "controller.mode", cause)


def _declared(law: str | None, names: Sequence[str]) -> dict[str, Parameter]:
    free = {name: each for name, each in (parameters_of(law) or {}).items() if each.low < each.high}
    if not free:
        raise InputError.at(law or "the law", None, "it declares no PARAMETERS to search")
    for name in names:
        if name not in free:
            raise InputError(f"--parameters {name}: no such parameter; {suggest(name, free)}")
    chosen = {name: free[name] for name in names or free}
    for name, each in chosen.items():
        if math.isinf(each.high - each.low):
            raise InputError.at(law or "the law", name, "a search needs finite bounds")
    return chosen


def _is_logarithmic(parameter: Parameter) -> bool:
    return 0 < 10 * parameter.low <= parameter.high


def _to_share(parameter: Parameter, value: float) -> float:
    scale = math.log if _is_logarithmic(parameter) else float
    return (scale(value) - scale(parameter.low)) / (scale(parameter.high) - scale(parameter.low))


def _candidate(
    declared: Mapping[str, Parameter], shares: Sequence[float] | np.ndarray
) -> Candidate:
    """Rounded as it is printed, so that the table gives the very runs that were scored."""
    candidate = {}
    for (name, each), share in zip(declared.items(), shares, strict=True):
        low, high = each.low, each.high
        value = low * (high / low) ** share if _is_logarithmic(each) else low + share * (high - low)
        candidate[name] = float(min(max(float(f"{value:.4g}"), low), high))
    return candidate


def _run(
    runner: Runner, trips: Trips, candidates: Sequence[Candidate], link: str, doing: str
) -> list[list[Sample]]:
    """For each candidate, a sample for each setup."""
    wanted = []
    for candidate in candidates:
        values = {f"controller.parameters.{name}": value for name, value in candidate.items()}
        wanted += [(s, replace(setup, control={**setup.control, **values})) for s, setup in trips]
    pairs = compare(runner, wanted, link, doing=doing)
    if runner.interrupted:
        raise KeyboardInterrupt
    if link == QUICK and all(pair.radio.verdict != "pass" or pair.run.bad_input for pair in pairs):
        first = pairs[0]
        raise InputError(f"no trip has ratios; the first, {first.scenario.name}, {first.withheld}")
    return [by_setup(pairs[n : n + len(trips)]) for n in range(0, len(pairs), len(trips))]


def _terms(samples: Sequence[Sample]) -> dict[str, float]:
    """The mean logarithms of the ratios, and two shares. All are 0 for a law as good as radio."""

    def mean_log(ratios: Sequence[float]) -> float:
        return fmean(math.log(max(ratio, SMALLEST_RATIO)) for ratio in ratios or [1.0])

    each = []
    for sample in samples:
        peaks = sorted(sample.ratios("peak"), reverse=True)
        terms = {figure: mean_log(sample.ratios(figure)) for figure in FIGURES}
        terms["worst"] = mean_log(peaks[: math.ceil(WORST_SHARE * len(peaks))])
        terms["opposition"] = (sample.opposition() or 0) - (sample.opposition(radio=True) or 0)
        each.append(terms | {"failed": sample.failed / len(sample.pairs)})
    return {term: fmean(terms[term] for terms in each) for term in WEIGHTS}


def _score(terms: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return sum(weights[term] * value for term, value in terms.items())


def _document(
    declared: Mapping[str, Parameter],
    tried: Tried,
    winner: tuple[Candidate, Row],
    checked: Sequence[Sequence[Sample]],
    weights: Mapping[str, float],
) -> Document:
    (start, first), (best, last) = tried[0], winner
    parameters = [
        {"name": name, "start": start[name], "found": best[name], **each._asdict()}
        for name, each in declared.items()
    ]
    rows = [row | {f"parameters.{k}": v for k, v in each.items()} for each, row in tried]
    progress = Plot("", "Generation", "Score", [curve("", rows, "generation", "score", "dots")])
    confirmed = [
        {"parameters": which, "case": sample.setup.name, **sample.means()}
        | {"worst_peak": max(sample.ratios("peak"), default=None)}
        | {"opposition_share": sample.opposition(), "failed": sample.failed}
        for which, samples in zip(("start", "found"), checked, strict=False)
        for sample in samples
    ]
    document = Document(
        QUESTION,
        [f"In the search, the score went from {first['score']:.4f} to {last['score']:.4f}."],
        [
            Section("candidates", "Every candidate", rows, plots=[progress], printed=False),
            Section("searched", "Parameters", parameters),
            Section("confirmed", "Ratios to radio on further trips, on the full loop", confirmed),
        ],
        {"parameters": best, "confirms": None},
        [
            "Lower is better, and radio control scores 0. The score's weights are "
            + ", ".join(f"{term} {weight:g}" for term, weight in weights.items())
            + "."
        ],
    )
    if any(sample.ratios("time") or sample.failed for each in checked for sample in each):
        before, after = (_score(_terms(each), weights) for each in checked)
        document.figures["confirms"] = after < before
        verdict = "" if after < before else " That is no gain, so keep what you had."
        document.answers.append(
            f"On further trips, on the full loop, from {before:.4f} to {after:.4f}.{verdict}"
        )
    return document


def _conditions(searched: Trips, unseen: Trips, law: str | None) -> str:
    cases = ", ".join(dict.fromkeys(setup.name for _, setup in searched))
    confirmed = f", and was confirmed on {_listed(unseen)}" if unseen else ""
    if unseen and unseen[0][0].name == searched[0][0].name:
        confirmed += " with other seeds"
    tuned = law or "the adaptive law"
    return f"The search tuned {tuned} on {_listed(searched)} ({cases}){confirmed}."


def _listed(trips: Trips) -> str:
    names = list(dict.fromkeys(scenario.name for scenario, _ in trips))
    return ", ".join(names) if len(names) <= 4 else f"{names[0]} to {names[-1]}"


def _table(parameters: Mapping[str, float]) -> str:
    lines = (f"{name} = {value!r}" for name, value in parameters.items())
    return "\n".join(["[controller.parameters]", *lines])
