from contextlib import contextmanager, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigs.errors import InputError
from rigs.inputs.scenario import Fault, load_scenario
from rigs.inputs.scenario.faults import KINDS
from rigs.inputs.scenario.settings import ScriptLine
from rigs.panel.buttons import fault_buttons
from rigs.panel.desk import BRAKES, STOP, Desk, split_script
from rigs.panel.saving import repeating_scenario
from rigs.simulation import Simulation, run_scenario
from tests.rigs.panel.builders import LEAD, small, wagons
from tests.rigs.running import names

SCRIPT = [{"at_s": 0, "notch": 2}, {"at_s": 0.513, "notch": 5}, {"at_s": 3, "notch": 8}]


@contextmanager
def driving(scenario):
    playable, script = split_script(scenario.with_values({"duration_s": 1e6}))
    with Simulation(playable, signals=False) as simulation:
        yield simulation, Desk(simulation, script, None)


def run_for(desk, ticks):
    for _ in range(ticks):
        desk.tick()


def offered(scenario):
    """The fault that each button injects before anything is typed."""
    for group in fault_buttons(scenario, lambda fault: None):
        target = group["target"] and group["target"].get("choices", [group["target"].get("first")])
        for button in group["kinds"]:
            value = button["amount"] and button["amount"]["value"]
            yield Fault(kind=button["kind"], target=target and target[0], value=value)


def handles(simulation):
    truth = simulation.plant.truth()
    return truth["lead_notch"], BRAKES[round(truth["lead_brake"])]


def assert_repeats(scenario, simulation, desk, folder):
    path = folder / "saved.toml"
    path.write_text(repeating_scenario(scenario, desk.record()), encoding="utf-8")
    by_hand, again = simulation.result().summary, run_scenario(load_scenario(path)).summary
    assert again["verdict"] == "pass"
    for key in ("simulated_s", "draft_kn", "buff_kn", "distance_m", "helper_energy_kwh"):
        assert again[key] == by_hand[key]


def test_every_kind_of_fault_has_a_button():
    kinds = [STOP.kind, *(fault.kind for fault in offered(small()))]
    assert sorted(kinds) == sorted(KINDS)


def test_only_faults_that_the_train_can_have_are_offered():
    alone = small(**{"train.vehicles": [LEAD]})
    no_helper = small(**{"train.vehicles": [LEAD, wagons(3)]})
    scripted = {fault.kind for fault in offered(small(**{"controller.mode": "scripted"}))}
    of_a_vehicle = {"brakes-stuck", "undesired-emergency", "pipe-leak"}
    assert {fault.kind for fault in offered(alone)} == of_a_vehicle
    assert {f.kind for f in offered(no_helper)} == {"parting", "angle-cock-closed", *of_a_vehicle}
    assert "low-adhesion" in scripted
    assert not scripted & {"bus-off", "controller-silent"}


@pytest.mark.parametrize("fault", list(offered(small())), ids=lambda fault: fault.kind)
def test_a_saved_fault_repeats_the_run_exactly(fault, tmp_path):
    scenario = small(**{"driver.script": SCRIPT})
    with driving(scenario) as (simulation, desk):
        run_for(desk, 37)
        desk.faults.inject(fault)
        run_for(desk, 70)
        if fault.kind not in ("parting", "controller-restart"):
            desk.faults.clear(fault)
        run_for(desk, 60)
        assert_repeats(scenario, simulation, desk, tmp_path)


DEAD, STUCK = (Fault(kind=kind, target="rear") for kind in ("gauge-dead", "gauge-stuck"))
FEW_FAULTS = st.sampled_from([Fault(kind="bus-off"), DEAD, STUCK])
MOVES = st.one_of(
    st.tuples(st.just("step"), st.integers(-1, 1), st.integers(-1, 1)),
    st.tuples(st.just("drive"), st.builds(ScriptLine, at_s=st.just(0), notch=st.integers(-8, 8))),
    st.tuples(st.just("drive"), st.just(ScriptLine(at_s=0, hold_speed_kmh=40))),
    st.tuples(st.sampled_from(["stop", "reset"])),
    st.tuples(st.sampled_from(["inject", "clear"]), FEW_FAULTS),
)


@settings(max_examples=15)
@given(
    st.lists(st.tuples(MOVES, st.sampled_from([0, 1, 13, 40])), max_size=8),
    st.sampled_from([30, 50]),
)
def test_whatever_is_done_by_hand_is_repeated_exactly(tmp_path_factory, moves, rate_hz):
    planned = [{"kind": "bus-off", "at_s": 0.3}, {"kind": "radio-loss", "at_s": 1, "until_s": 99}]
    scenario = small(**{"driver.script": SCRIPT, "fault": planned, "controller.rate_hz": rate_hz})
    with driving(scenario) as (simulation, desk):
        run_for(desk, 1)
        for (action, *arguments), ticks in moves:
            with suppress(InputError):
                getattr(desk.faults if action in ("inject", "clear") else desk, action)(*arguments)
            run_for(desk, ticks)
        run_for(desk, 5)
        assert_repeats(scenario, simulation, desk, tmp_path_factory.mktemp("saved"))


def test_the_script_plays_until_a_hand_takes_over_so_that_it_cannot_undo_a_stop():
    script = [*SCRIPT, {"at_s": 4, "brake": "release"}]
    with driving(small(**{"driver.script": script})) as (simulation, desk):
        run_for(desk, 50)
        assert handles(simulation) == (5, "release")
        desk.stop()
        run_for(desk, 200)
        assert handles(simulation) == (0, "emergency")


def efforts_n(simulation):
    plant = simulation.plant
    helpers = [plant.unit_truth(unit)["effort_n"] for unit in range(len(plant.units))]
    return [plant.truth()["lead_effort_n"], *helpers]


@pytest.mark.parametrize("mode", ["scripted", "radio", "fixed", "autonomous", "assisted"])
def test_stop_cuts_every_locomotive_until_it_is_reset(mode, tmp_path):
    script = [{"at_s": at_s, "notch": 6} for at_s in (0, 27)]
    if mode == "scripted":
        script += [{"at_s": at_s, "notch": 8, "unit": "helper"} for at_s in (0, 27)]
    # A split pipe, and drives that ignore it, leave nothing else to stop the helper.
    values = {"controller.mode": mode, "driver.script": script, "brakes.pipe": "split"}
    scenario = small(**values, **{"stock.diesel.power_cut_off": False})
    with driving(scenario) as (simulation, desk):
        run_for(desk, 1250)
        assert min(efforts_n(simulation)) > 10e3
        desk.stop()
        with pytest.raises(InputError, match="latched"):
            desk.step(1, 0)
        with pytest.raises(InputError, match="latched"):
            desk.drive(ScriptLine(at_s=0, hold_speed_kmh=40))
        run_for(desk, 750)
        assert max(map(abs, efforts_n(simulation))) < 1e3
        assert desk.state()["stopped"]
        assert "stop-pressed" in names(simulation.result().summary)
        desk.reset()
        run_for(desk, 50)
        assert handles(simulation) == (0, "emergency")
        desk.drive(ScriptLine(at_s=0, notch=4, brake="release"))
        run_for(desk, 250)
        assert efforts_n(simulation)[0] > 10e3
        assert simulation.plant.read(0)["enable"] == 1
        assert_repeats(scenario, simulation, desk, tmp_path)


def test_stop_holds_against_a_controller_that_ignores_everything_and_spares_a_derating():
    with driving(small(**{"stock.diesel.power_cut_off": False})) as (simulation, desk):
        desk.faults.inject(Fault(kind="helper-derated", value=0.5))

        def effort_n():
            for _ in range(500):
                simulation.plant.command(0, 100e3, None, False, None)
                desk.tick()
            return efforts_n(simulation)[1]

        simulation.helpers[0].station.silent = True
        desk.stop()
        assert effort_n() == 0
        desk.reset()
        assert effort_n() == pytest.approx(50e3, rel=0.02)


def test_faults_swapped_during_a_pause_are_repeated_exactly(tmp_path):
    scenario = small(**{"driver.script": SCRIPT})
    with driving(scenario) as (simulation, desk):
        desk.faults.inject(DEAD)
        run_for(desk, 200)
        desk.faults.inject(STUCK)
        desk.faults.clear(DEAD)
        run_for(desk, 200)
        (tmp_path / "saved.toml").write_text(repeating_scenario(scenario, desk.record()))
        with Simulation(load_scenario(tmp_path / "saved.toml")) as again:
            again.advance()
        assert again.helpers[0].measured == simulation.helpers[0].measured


def test_a_fault_that_the_scenario_has_ended_is_no_longer_listed():
    with driving(small(fault=[{"kind": "bus-off", "at_s": 1, "until_s": 2}])) as (_, desk):
        desk.faults.inject(Fault(kind="bus-off"))
        run_for(desk, 10)
        assert [fault["kind"] for fault in desk.state()["faults"]] == ["bus-off"]
        run_for(desk, 100)
        assert desk.state()["faults"] == []


def test_a_line_given_by_place_is_played_there_and_repeated(tmp_path):
    scenario = small(**{"train.position_m": 500, "driver.script": [{"at_m": 510, "notch": 3}]})
    with driving(scenario) as (simulation, desk):
        run_for(desk, 50)
        assert handles(simulation)[0] == 0
        run_for(desk, 20)
        assert handles(simulation)[0] == 3
        assert_repeats(scenario, simulation, desk, tmp_path)


def test_lines_by_time_and_by_place_are_played_as_the_plant_plays_them():
    script = [
        {"at_m": 521, "notch": 4},
        {"at_m": 509, "notch": 2},
        {"at_s": 1.5, "notch": 3},
        {"at_s": 0.5, "notch": 1},
    ]
    scenario = small(**{"train.position_m": 500, "driver.script": script})
    with driving(scenario) as (simulation, desk), Simulation(scenario, "direct") as plain:
        for notch in (0, 1, 2, 3, 3, 4):
            run_for(desk, 22)
            plain.advance(22 * plain.period_s)
            assert handles(simulation)[0] == handles(plain)[0] == notch


def test_steps_add_up_at_once_and_stop_short_of_the_emergency_brake():
    with driving(small()) as (simulation, desk):
        for _ in range(12):
            desk.step(1, 1)
        assert handles(simulation) == (8, "full-service")
        desk.step(-1, -1)
        assert handles(simulation) == (7, "minimum")


@pytest.mark.parametrize(
    ("action", "fault", "words"),
    [
        ("inject", {"kind": "tacho-dead", "target": 30}, "the last axle is number"),
        ("inject", {"kind": "bus-off", "helper": 2}, "the last helper unit is number 1"),
        ("inject", {"kind": "parting", "target": 2}, "already present"),
        ("clear", {"kind": "parting", "target": 2}, "stays parted"),
        ("clear", {"kind": "bus-off"}, "not present"),
        ("clear", {"kind": "radio-loss"}, "the scenario ends this fault at 9 s"),
    ],
)
def test_what_cannot_be_done_is_refused_with_why(action, fault, words):
    planned = [{"kind": "parting", "target": 2}, {"kind": "radio-loss", "until_s": 9}]
    with driving(small(fault=planned)) as (_, desk):
        run_for(desk, 2)
        with pytest.raises(InputError, match=words):
            getattr(desk.faults, action)(Fault(**fault))
