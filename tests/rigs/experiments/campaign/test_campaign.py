import shlex

import pytest

from controller import Controller
from rigs.experiments.campaign.cases import CROSSED, MANOEUVRES, cross, draw_fault, seeded_slice
from rigs.experiments.campaign.trips import trips
from rigs.inputs.scenario import load_scenario
from rigs.simulation import run_scenario
from tests.rigs.running import drawbar, names

ONE_CASE = ("--kind", "gauge-dead", "--manoeuvre", "starting", "--seeds", 1, "--workers", 1)


def test_every_kind_meets_every_manoeuvre_with_a_fault_that_fits_the_train():
    cases = cross(list(CROSSED), MANOEUVRES, range(2))
    assert len(set(cases)) == len(CROSSED) * 5 * 2
    scenario = load_scenario("campaign/climbing")
    faults = [draw_fault(case, scenario).model_dump(exclude_none=True) for case in cases]
    assert len(scenario.with_values({"fault": faults}).fault) == len(cases)


def test_a_slice_is_the_same_each_time_and_covers_the_kinds():
    cases = cross(list(CROSSED), MANOEUVRES, range(3))
    assert seeded_slice(cases, 23) == seeded_slice(cases, 23)
    assert sorted(case.kind for case in seeded_slice(cases, len(CROSSED))) == sorted(CROSSED)


def test_trips_differ_in_train_condition_and_mode():
    assert len({trip.name for trip in trips(range(12))}) == 12


def test_a_case_gives_the_command_that_repeats_it():
    ran = drawbar("campaign", *ONE_CASE, "--set", "duration_s=35", "--json")
    (run,) = ran.json["runs"]
    assert (ran.code, run["events"]) == (0, [f"{run['fault']['target']}-gauge-dead"])
    again = drawbar(*shlex.split(run["repeat"])[1:], "--link", "direct", "--no-record", "--json")
    assert max(again.json["peak_draft_kn"], again.json["peak_buff_kn"]) == run["peak_kn"]


def test_a_reaction_that_raises_the_peak_force_fails_rule_6(monkeypatch):
    class Panics(Controller):
        def step(self, inputs):
            outputs = super().step(inputs)
            alone = inputs.radio_notch is None  # the reference under radio keeps calm
            swing_n = 600e3 if inputs.time_s % 16 < 8 else -400e3
            return outputs._replace(effort_n=swing_n) if alone and inputs.pipe_pa == 0 else outputs

    monkeypatch.setattr("rigs.hardware.station.station.Controller", Panics)
    case = ("--kind", "pipe-sensor-dead", "--manoeuvre", "climbing", "--seeds", 1, "--workers", 1)
    ran = drawbar("campaign", *case, "--set", "duration_s=110")
    assert (ran.code, "rule 6: the peak force was" in ran.out) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--kind", "guage-dead"], "gauge-dead"),
        (["--hours", 1, "--kind", "parting"], "takes no --kind"),
        (["--set", "controller.mode=scripted"], "needs a helper with a controller"),
        (["--set", "route.rial=wet"], "rail"),
        (["--set", "duration_s=10"], "ends before"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, words):
    ran = drawbar("campaign", *arguments)
    assert (ran.code, words in ran.err, ran.out) == (2, True, "")


@pytest.mark.slow
def test_a_slice_with_every_kind_keeps_the_rules():
    ran = drawbar("campaign", "--seeds", 1, "--slice", len(CROSSED), "--workers", 1, "--json")
    assert [(run["repeat"], run["broken"]) for run in ran.json["runs"] if not run["passed"]] == []
    assert (ran.code, len(ran.json["runs"])) == (0, len(CROSSED))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("manoeuvre", "kinds"),
    [
        ("cresting", ["gauge-drift", "helper-derated", "low-adhesion", "controller-restart"]),
        ("starting", ["brakes-stuck"]),
    ],
)
def test_a_fault_does_not_add_to_a_run_in(manoeuvre, kinds):
    """These come nearest to rule 6's limit on the peak force."""
    flags = [flag for kind in kinds for flag in ("--kind", kind)]
    flags += ["--manoeuvre", manoeuvre, "--first-seed", 3, "--seeds", 3, "--workers", 1]
    runs = drawbar("campaign", *flags, "--json").json["runs"]
    assert [run["repeat"] for run in runs if not run["passed"]] == []
    assert len(runs) == 3 * len(kinds)


@pytest.mark.parametrize(("seed", "seconds"), [(82, 740), (136, 140), (226, 130), (451, 720)])
def test_wheels_that_creep_on_wet_rail_are_not_taken_for_stuck_brakes_or_a_wrong_map(seed, seconds):
    (wet,) = trips(range(seed, seed + 1), ["expect.rules=false", f"duration_s={seconds}"])
    events = names(run_scenario(wet.resolved(), signals=False).summary)
    assert "low-adhesion" in events
    assert not [name for name in events if name.startswith(("brakes", "map"))]


@pytest.mark.slow
def test_half_an_hour_with_no_fault_raises_none():
    ran = drawbar("campaign", "--hours", 0.5, "--first-seed", 2, "--workers", 1, "--json")
    assert (ran.code, ran.json["simulated_h"]) == (0, pytest.approx(0.5))
