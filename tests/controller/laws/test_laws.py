"""The built-in laws in the closed loop."""

import numpy as np
import pytest

from rigs.experiments.compare.ratios import figures_of
from rigs.inputs.scenario import load_scenario
from rigs.simulation import run_scenario
from tests.controller.laws.trips import HILLS, efforts_kn, learned, trip
from tests.rigs.running import names


def ratios(summary, **values):
    radio = run_scenario(trip(controller__mode="radio", **values), signals=False).summary
    return {key: value / figures_of(radio)[key] for key, value in figures_of(summary).items()}


def test_ten_kilometres_of_hills_teach_the_train_and_are_driven_as_well_as_by_radio():
    estimates, truth, summary = learned(trip())
    assert estimates["mass_behind_kg"] == pytest.approx(truth["mass_behind_kg"], rel=0.03)
    assert estimates["drag"] == pytest.approx(truth["drag"], rel=0.2)
    for key, error in {"position_m": 15, "wheel_scale": 0.003}.items():
        assert estimates[key] == pytest.approx(truth[key], abs=error)
    against_radio = ratios(summary)
    assert against_radio["fatigue"] < 1.1
    assert against_radio["energy_kwh"] < 1.05
    assert against_radio["time_s"] < 1.01


def test_a_climb_in_the_top_notch_teaches_the_mass_ahead_and_the_slack_a_zero():
    estimates, truth, _ = learned(trip(((1500, 0), (4000, 10)), controller__rate_hz=50))
    assert estimates["front_zero_n"] == pytest.approx(truth["front_zero_n"], abs=1.5e3)
    assert estimates["mass_ahead_kg"] == pytest.approx(truth["mass_ahead_kg"], rel=0.04)


@pytest.mark.slow
def test_with_no_fix_the_feel_of_the_grades_keeps_the_place():
    estimates, truth, _ = learned(trip(sensors__position_fix=False, seed=1))
    assert abs(truth["wheel_scale"] - 1) * 10_000 > 60
    assert estimates["position_m"] == pytest.approx(truth["position_m"], abs=30)


@pytest.mark.slow
def test_a_memory_serves_its_own_route_and_is_rejected_on_another(tmp_path):
    blind = {"controller__map": False, "controller__memory_file": str(tmp_path / "m.json")}

    def miss_kn(result):
        believed, lead = (result.signals[f"{of}lead_effort_kn"] for of in ("helper_estimated_", ""))
        return np.std(believed.values - np.interp(believed.time_s, lead.time_s, lead.values))

    first, second = (run_scenario(trip(seed=seed, **blind)) for seed in (1, 2))
    assert miss_kn(second) < miss_kn(first) / 2
    assert "memory-rejected" not in names(second.summary)
    elsewhere = trip([(metres, -grade) for metres, grade in HILLS[:4]], **blind)
    assert "memory-rejected" in names(run_scenario(elsewhere, signals=False).summary)


def test_assisted_passes_to_autonomous_and_back_with_no_jump():
    loss = [{"kind": "radio-loss", "at_s": 60, "until_s": 90}]
    result = run_scenario(trip(controller__mode="assisted", fault=loss, duration_s=120))
    demand_kn = result.signals["helper_demand_kn"].values
    assert np.abs(np.diff(demand_kn[550:])).max() < 8
    assert demand_kn[600:900].max() > 150


@pytest.mark.parametrize("gauge", ["front", "rear"])
def test_one_gauge_is_enough_to_follow_the_lead(gauge):
    dead = [{"kind": "gauge-dead", "target": gauge, "at_s": 5}]
    script = [{"at_s": 0, "notch": 2}, {"at_s": 20, "notch": 6}]
    signals = run_scenario(
        trip(((9000, 5),), fault=dead, driver__script=script, duration_s=120)
    ).signals
    helper_kn, lead_kn = (signals[f"{who}_effort_kn"].values[-200:] for who in ("helper", "lead"))
    assert helper_kn.mean() == pytest.approx(lead_kn.mean(), rel=0.25)


def stuck(first):
    return [{"kind": "brakes-stuck", "target": first, "value": 20, "at_s": 70}]


@pytest.mark.parametrize(
    ("values", "event"),
    [
        ({"fault": stuck(10), "controller__mode": "assisted"}, "brakes-stuck-ahead"),
        ({"fault": stuck(70), "controller__map": False}, "brakes-stuck"),
    ],
)
def test_stuck_brakes_are_named_from_the_radio_or_from_the_felt_grades(values, event):
    summary = run_scenario(trip(((9000, 3),), duration_s=120, **values), signals=False).summary
    assert [e["name"] for e in summary["events"] if e["source"] == "controller"] == [event]


def test_brakes_stuck_ahead_are_not_matched_with_the_dynamic_brake():
    script = [{"at_s": 0, "notch": -3}]
    result = run_scenario(
        trip(((9000, -8),), fault=stuck(10), driver__script=script, duration_s=130)
    )
    assert "brakes-stuck-ahead" in names(result.summary)
    assert result.signals["helper_effort_kn"].values[-1] == pytest.approx(0, abs=5)


def test_a_drifting_gauge_is_not_taken_for_a_wrong_map_and_the_helper_drives_on():
    drift = [{"kind": "gauge-drift", "target": "rear", "value": 20, "at_s": 60}]
    result = run_scenario(trip(((9000, 6),), fault=drift, duration_s=130))
    assert "rear-gauge-drift" in names(result.summary)
    assert "map-mismatch" not in names(result.summary)
    assert result.signals["helper_effort_kn"].values[600:].min() > 200


def test_a_derated_helper_is_asked_for_more_until_it_is_whole_again():
    derated = [{"kind": "helper-derated", "value": 0.6, "at_s": 20, "until_s": 80}]
    script = [{"at_s": 0, "notch": 3}]
    signals = run_scenario(
        trip(((9000, 2),), fault=derated, driver__script=script, duration_s=120)
    ).signals
    helper_kn, lead_kn = (signals[f"{who}_effort_kn"].values for who in ("helper", "lead"))
    for span in (slice(600, 800), slice(1000, 1200)):
        assert helper_kn[span].mean() == pytest.approx(lead_kn[span].mean(), rel=0.2)


def test_the_tension_of_a_running_release_is_no_call_for_power():
    script = [{"at_s": 0, "notch": 0, "brake": "minimum"}, {"at_s": 40, "brake": "release"}]
    blind = {"controller__map": False, "driver__script": script, "duration_s": 80}
    signals = run_scenario(trip(((9000, -8),), **blind)).signals
    assert signals["helper_front_force_kn"].values[400:].max() > 150
    assert signals["helper_effort_kn"].values.max() < 30


def test_a_helper_at_the_tail_does_not_take_the_air_brake_for_the_leads_dynamic_brake():
    train = [{"stock": "loco", "role": "lead"}, {"stock": "wagon", "count": 80}]
    train += [{"stock": "loco", "role": "helper"}]
    script = [{"at_s": 0, "notch": 0}, {"at_s": 5, "brake": "minimum"}]
    scenario = trip(((9000, -3),), train__vehicles=train, driver__script=script, duration_s=70)
    assert efforts_kn(scenario, 50) == pytest.approx([0, 0], abs=10)


def test_a_running_release_does_not_part_an_ore_train_with_its_helper_at_the_tail():
    values = {"controller.rate_hz": 10, "duration_s": 200}
    signals = run_scenario(load_scenario("fleet/1080", values)).signals
    assert signals["lead_brake"].values.max() == 1
    assert signals["lead_brake"].values[-1] == 0
    assert signals["largest_draft_kn"].values.max() < 2200


@pytest.mark.parametrize("mode", ["autonomous", "assisted"])
@pytest.mark.parametrize(("notch", "grade"), [(8, 0), (8, 9), (-8, 0), (-8, -9)])
def test_a_lead_in_its_last_notch_is_not_left_to_work_alone(mode, notch, grade):
    script = [{"at_s": 0, "notch": 0}, {"at_s": 5, "notch": notch}]
    values = {"controller__mode": mode, "driver__script": script, "duration_s": 90}
    helper_kn, lead_kn = efforts_kn(trip(((9000, grade),), **values), 60)
    assert helper_kn / lead_kn > 0.6


@pytest.mark.parametrize("grade", [0, -6])
def test_with_the_radio_no_brake_is_held_back_from_a_lead_that_gives_all_of_its_own(grade):
    script = [{"at_s": 0, "notch": 0}, {"at_s": 5, "notch": -8}]
    values = {"controller__mode": "assisted", "driver__script": script, "duration_s": 70}
    helper_kn, lead_kn = efforts_kn(trip(((9000, grade),), **values), 20)
    assert helper_kn == pytest.approx(lead_kn, rel=0.03)


@pytest.mark.parametrize("notch", [-1, 1])
def test_with_the_radio_the_helper_does_not_work_against_even_the_first_notch(notch):
    values = {"driver__script": [{"at_s": 0, "notch": notch}], "train__speed_kmh": 80}
    signals = run_scenario(trip(controller__mode="assisted", duration_s=200, **values)).signals
    time_s, helper_kn = signals["helper_effort_kn"]
    along_kn = notch * helper_kn[time_s > 10]
    assert along_kn.min() > -1
    assert along_kn.max() > 50


@pytest.mark.parametrize("grade", [-12, -16])
def test_with_the_radio_the_helper_lets_go_of_its_brake_with_the_lead_as_the_air_builds(grade):
    script = [{"at_s": 0, "notch": -4}, {"at_s": 20, "brake": "minimum"}, {"at_s": 23, "notch": 0}]
    scenario = trip(((9000, grade),), controller__mode="assisted", driver__script=script)
    assert efforts_kn(scenario.with_values({"duration_s": 40}), 32) == pytest.approx([0, 0], abs=10)


@pytest.mark.parametrize("mapped", [True, False])
def test_a_driver_who_gathers_speed_from_a_start_is_helped(mapped):
    at_rest = {"train__speed_kmh": 0, "train__slack": "bunched", "duration_s": 110}
    helper_kn, lead_kn = efforts_kn(trip(((9000, 0),), controller__map=mapped, **at_rest), 70)
    assert helper_kn / lead_kn > 0.6


def test_a_helper_takes_work_from_a_lead_that_has_more_than_its_share_of_the_power():
    def draft_kn(**values):
        climb = trip(((9000, 6),), train__vehicles__1__count=2, duration_s=150, **values)
        time_s, largest_kn = run_scenario(climb).signals["largest_draft_kn"]
        return largest_kn[time_s > 100].mean()

    assert draft_kn(controller__mode="assisted") < 0.92 * draft_kn(controller__mode="radio")


@pytest.mark.parametrize(
    ("mode", "least_kn", "most_kn"), [("assisted", 30, 90), ("autonomous", 0, 0)]
)
def test_only_with_the_radio_does_the_helper_take_a_move_of_the_handle_first(
    mode, least_kn, most_kn
):
    script = [{"at_s": 0, "notch": 1}, {"at_s": 30, "notch": 4}]
    values = {"controller__mode": mode, "driver__script": script, "duration_s": 42}

    def helper_kn(share):
        scenario = trip(((9000, 2),), controller__parameters={"take_first": share}, **values)
        return efforts_kn(scenario, 36)[0]

    assert least_kn <= helper_kn(0.5) - helper_kn(0) <= most_kn


def test_with_a_map_the_helper_lifts_a_train_that_the_lead_alone_cannot():
    script = [{"at_s": 0, "notch": 8}, {"at_s": 10, "brake": "release"}]
    at_rest = {"train__speed_kmh": 0, "train__brake": "full-service", "duration_s": 100}
    signals = run_scenario(trip(((9000, 12),), driver__script=script, **at_rest)).signals
    moved_m = signals["helper_position_m"].values - signals["helper_position_m"].values[0]
    assert moved_m.min() > -0.12
    assert moved_m[-1] > 10


@pytest.mark.parametrize("mode", ["autonomous", "fixed"])
def test_with_no_map_a_summit_is_not_taken_for_the_lead(mode):
    values = {"controller.mode": mode, "controller.map": False, "controller.rate_hz": 10}
    summary = run_scenario(load_scenario("acceptance/rule-3-summit", values)).summary
    assert (summary["verdict"], summary["helper_energy_kwh"]) == ("pass", 0)


@pytest.mark.parametrize("mode", ["autonomous", "fixed"])
def test_a_helper_that_is_told_of_a_climb_still_waits_for_the_lead(mode):
    script = [{"at_s": 0, "notch": 0}, {"at_s": 2, "brake": "release"}]
    at_rest = {"train__speed_kmh": 0, "train__brake": "minimum", "duration_s": 60}
    told = {"controller__map": False, "controller__start_grade_permille": 3}
    scenario = trip(((9000, 3),), driver__script=script, controller__mode=mode, **at_rest, **told)
    assert run_scenario(scenario).signals["helper_demand_kn"].values.max() == 0


@pytest.mark.slow
@pytest.mark.parametrize("regulated", ["front-force", "rear-force", "speed"])
def test_the_fixed_regulator_drives_the_1971_trial_by_traction_alone(regulated):
    values = {"controller.regulated": regulated, "controller.rate_hz": 10}
    result = run_scenario(load_scenario("trial-1971", values))
    assert result.summary["verdict"] == "pass"
    assert result.signals["helper_demand_kn"].values.min() == 0


@pytest.mark.slow
def test_a_notched_helper_changes_less_than_twice_as_often_as_the_driver():
    signals = run_scenario(trip(stock__loco__traction__notched=True)).signals
    helper = np.abs(np.diff(signals["helper_demand_kn"].values)) > 15
    assert helper.sum() <= 2 * np.count_nonzero(np.diff(signals["lead_notch"].values))
