"""Each fault on the plant, under a law that ignores the sensors."""

import numpy as np
import pytest

from controller import State
from plant_model.kernel.sensors import FIX_GAP_S
from tests.controller.driving import drive, raised

AT_S = 12
NO_NOISE = {f"sensors.{key}": 0 for key in ("gauge_noise_kn", "pipe_noise_kpa", "tacho_ripple")}
TAIL = {
    "train.vehicles": [
        {"stock": "loco", "role": "lead"},
        {"stock": "wagon", "count": 48},
        {"stock": "loco", "role": "helper"},
    ]
}
# With the lead in notch 8 both couplers carry a force, so a fault of either gauge matters.
TAUT = {"driver.script": [{"at_s": 0, "notch": 8}]}


def fault(kind, target=None, value=None, at_s=AT_S, **others):
    keys = {"kind": kind, "target": target, "value": value, "at_s": at_s, **others}
    return {key: item for key, item in keys.items() if item is not None}


def last(result, signal):
    return result.signals[f"helper_{signal}"].values[-1]


@pytest.mark.parametrize(
    ("injected", "event", "within_s", "state"),
    [
        *[
            (fault(f"gauge-{kind}", end), f"{end}-gauge-{kind}", 1.2, State.DEGRADED)
            for kind in ("dead", "stuck", "reversed")
            for end in ("front", "rear")
        ],
        (fault("tacho-dead", 1), "tacho-dead", 1.5, State.DEGRADED),
        (fault("tacho-stuck", 8), "tacho-stuck", 3, State.DEGRADED),
        (fault("pipe-sensor-stuck"), "pipe-sensor-stuck", 0.4, State.SAFE),
        (fault("pipe-sensor-dead"), "pipe-sensor-dead", 1.1, State.SAFE),
        (fault("position-jump", value=-300), "position-jump", 2.1, State.DEGRADED),
        (fault("frame-drop", "Pipe", 0.2), "link-frames-dropped", 1, State.RUNNING),
        (fault("frame-drop", "Axles2"), "tacho-stale", 0.4, State.DEGRADED),
        (fault("frame-delay", "Demand"), "helper-not-responding", 5, State.DEGRADED),
        (fault("helper-derated", value=0.5), "helper-derated", 4, State.DEGRADED),
        (fault("controller-restart"), "controller-restarted", 0.1, State.RUNNING),
        (fault("controller-silent", until_s=13), "controller-stalled", 1.1, State.RUNNING),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_a_fault_raises_only_its_own_event_and_the_helper_carries_on_if_it_can(
    injected, event, within_s, state
):
    result = drive(injected, signals=True, **TAUT)
    assert list(raised(result)) == [event]
    assert AT_S <= raised(result)[event] <= AT_S + within_s
    assert (last(result, "state"), last(result, "demand_kn") > 0) == (
        state,
        state is not State.SAFE,
    )
    assert result.summary["verdict"] == "pass"


@pytest.mark.parametrize("at_s", [0, AT_S])
@pytest.mark.parametrize("mode", ["autonomous", "radio"])
def test_a_reversed_helper_is_named_and_shut_down(mode, at_s):
    result = drive(fault("helper-reversed", at_s=at_s), signals=True, **{"controller.mode": mode})
    assert raised(result)["helper-reversed"] < at_s + 6
    assert not any("gauge-" in name for name in raised(result))
    assert (last(result, "state"), last(result, "demand_kn")) == (State.SAFE, 0)


@pytest.mark.parametrize("end", ["front", "rear"])
@pytest.mark.parametrize("rate", [-50, 8])
def test_a_drift_is_reported_before_200_kn_and_then_laid_on_the_right_gauge(end, rate):
    result = drive(fault("gauge-drift", end, rate, at_s=25), signals=True, duration_s=70)
    assert (min(raised(result).values()) - 25) * abs(rate) < 200
    assert [name for name in raised(result) if "-gauge-" in name] == [f"{end}-gauge-drift"]
    assert (last(result, "state"), last(result, "demand_kn") > 0) == (State.DEGRADED, True)


def test_with_no_map_a_drift_cannot_be_laid_on_one_gauge_so_the_helper_idles():
    values = {"controller.map": False, "duration_s": 45}
    result = drive(fault("gauge-drift", "rear", 10), signals=True, **values)
    assert raised(result)["gauges-disagree"] < AT_S + 20
    assert (last(result, "state"), last(result, "demand_kn")) == (State.SAFE, 0)


def test_radio_mode_needs_no_gauge():
    values = {"controller.mode": "radio", "controller.law": None}
    result = drive(
        fault("gauge-dead", "front"), fault("gauge-dead", "rear"), signals=True, **values
    )
    assert "gauges-lost" in raised(result)
    assert last(result, "effort_kn") == pytest.approx(300, abs=5)


@pytest.mark.parametrize(
    ("kind", "end"), [("drift", "rear"), ("drift", "front"), ("dead", "front")]
)
def test_a_tail_helper_names_its_gauge_and_carries_on(kind, end):
    result = drive(
        fault(f"gauge-{kind}", end, 20 if kind == "drift" else None), signals=True, **TAIL
    )
    assert (list(raised(result)), last(result, "state")) == (
        [f"{end}-gauge-{kind}"],
        State.DEGRADED,
    )


@pytest.mark.parametrize(
    "injected",
    [
        fault(kind, target, at_s=8, until_s=12)
        for kind, target in (
            ("gauge-stuck", "front"),
            ("tacho-dead", 4),
            ("pipe-sensor-dead", None),
            ("bus-off", None),
        )
    ],
    ids=lambda value: value["kind"],
)
def test_the_helper_recovers_when_the_fault_ends(injected):
    result = drive(injected, signals=True, duration_s=28)
    assert raised(result)
    assert (last(result, "state"), last(result, "demand_kn")) == (State.RUNNING, 300)


def test_a_dead_pipe_sensor_does_not_throw_a_split_train_into_emergency():
    result = drive(fault("pipe-sensor-dead"), signals=True, **{"brakes.pipe": "split"})
    assert result.signals["tail_pipe_kpa"].values.min() > 500


@pytest.mark.parametrize(
    ("kind", "target", "event"),
    [("gauge-dead", "rear", "rear-gauge-dead"), ("tacho-stuck", 3, "tacho-stuck")],
)
def test_a_sensor_with_no_noise_is_found_by_the_others(kind, target, event):
    assert event in raised(drive(fault(kind, target), duration_s=30, **NO_NOISE, **TAUT))


def test_two_ordinary_gaps_in_a_row_are_no_lost_fix():
    gaps = fault("position-lost", at_s=2, until_s=2 + 2 * FIX_GAP_S)
    assert not raised(drive(gaps, duration_s=55, **{"sensors.position_gap_share": 0}))


def test_a_lost_fix_is_reported_after_50_seconds():
    assert raised(drive(fault("position-lost", at_s=2), duration_s=55)) == {
        "position-lost": pytest.approx(51, abs=0.5)
    }


def test_brakes_stuck_behind_the_helper_are_felt():
    assert list(raised(drive(fault("brakes-stuck", 30, 8, at_s=5), duration_s=45))) == [
        "brakes-stuck"
    ]


ROUGH = [
    {"at_s": 0, "notch": 8},
    {"at_s": 12, "notch": -8},
    {"at_s": 20, "notch": 0, "brake": "emergency"},
]


@pytest.mark.parametrize(
    "values",
    [
        TAIL,
        NO_NOISE,
        {"train.vehicles.3.count": 2},
        {"sensors.tacho_pulses_per_turn": 42},
        {"sensors.gauge_zero_kn": 60, "sensors.gauge_noise_kn": 10, "sensors.pipe_noise_kpa": 4},
        {"controller.rate_hz": 10},
        {"brakes.model": "wave", "controller.map": False},
    ],
    ids=lambda values: next(iter(values)),
)
def test_rough_handling_raises_no_false_alarm(values):
    rough = {"train.speed_kmh": 0, "train.slack": "bunched", "driver.script": ROUGH}
    level = {"route.sections.1.grade_permille": 0, "duration_s": 35}
    result = drive(**rough, **level, **values)
    assert list(raised(result)) == ["emergency-or-parting"]


def pull_hard(*faults, **values):
    usual = {"controller.mode": "radio", "controller.law": None, "duration_s": 50, **TAUT}
    return drive(*faults, signals=True, **usual | values)


@pytest.mark.parametrize(
    ("faults", "values"),
    [
        ((), {"route.rail": "wet", "train.speed_kmh": 0}),
        ((), {"route.rail": "wet", "train.speed_kmh": 10, "sensors.tacho_pulses_per_turn": 42}),
        ((), {"route.rail": "wet", "train.speed_kmh": 0, "stock.loco.traction.notched": True}),
        ((fault("low-adhesion", value=0.3, at_s=8),), {}),
        (
            (fault("low-adhesion", value=0.3, at_s=8),),
            {"driver.script.1.notch": -8, "train.speed_kmh": 90},
        ),
    ],
)
def test_a_slip_is_seen_in_time_and_most_of_the_adhesion_is_then_used(faults, values):
    result = pull_hard(*faults, **values)
    time_s, slip = result.signals["helper_slip_kmh"]
    slips = [e["at_s"] for e in result.summary["events"] if e["detail"].startswith("Vehicle 26 ")]
    assert list(raised(result)) == ["low-adhesion"]
    assert raised(result)["low-adhesion"] <= min(slips, default=np.inf) + 0.3
    late = time_s > 28
    effort, adhesion = (
        result.signals[f"helper_{name}_kn"].values[late] for name in ("effort", "adhesion")
    )
    assert np.mean(abs(effort) / adhesion) > 0.85
    assert abs(slip[late]).max() < 6
    assert last(result, "sand") == 1


def test_a_notch_that_a_slip_has_cut_comes_back_without_flutter():
    notched = {"route.rail": "wet", "train.speed_kmh": 0, "stock.loco.traction.notched": True}
    time_s, notch = pull_hard(**notched).signals["helper_demand_notch"]
    steps = np.diff(np.nan_to_num(notch))
    changes = np.flatnonzero(steps)[np.flatnonzero(steps[steps != 0] < 0)[0] :]
    waits_s = np.diff(time_s[changes])[steps[changes[1:]] > 0]
    assert len(waits_s) > 2
    assert waits_s.min() >= 3


def test_dry_rail_gets_full_effort_and_no_sand():
    result = pull_hard(**{"train.speed_kmh": 0, "train.slack": "bunched", "duration_s": 20})
    assert (raised(result), last(result, "effort_kn")) == ({}, pytest.approx(600, abs=2))
    assert not result.signals["helper_sand"].values.any()
