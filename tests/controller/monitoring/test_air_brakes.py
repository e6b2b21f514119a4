"""What the controller makes of the pipe's pressure, and what it does with its own valve."""

import math
import random

import pytest

from controller import Brake, Request, State
from controller.monitoring.brake_pipe import PipeWatch
from controller.monitoring.situation import APPLIED, RELEASED
from controller.settings import Accuracy
from tests.controller.driving import CHARGED, Table, settings

NOISY = Accuracy(gauge_noise_n=0, tacho_ripple=0)


def move(table, from_pa, to_pa, seconds, lag_s=2.0, side="pipe_pa", noise_pa=0.0, **inputs):
    """Take one pipe towards a pressure, and give the outputs."""
    noise, outputs = random.Random(1), []
    for tick in range(round(seconds / 0.02)):
        pipe_pa = to_pa + (from_pa - to_pa) * math.exp(-0.02 * tick / lag_s)
        outputs.append(table.tick(**{side: pipe_pa + noise.gauss(0, noise_pa), **inputs}))
    return outputs


@pytest.mark.parametrize("side", ["pipe_pa", "rear_pipe_pa"])
def test_a_dip_of_17_kpa_on_either_side_takes_traction_off(side):
    table = Table().under_way()
    table.run(1, **{side: CHARGED})
    outputs = move(table, CHARGED, CHARGED - 17e3, 7, lag_s=0.5, side=side)
    assert outputs[50].effort_n < 300e3
    assert outputs[-1].effort_n == 0


def test_noise_and_a_gradient_from_leaks_are_no_application():
    table = Table(accuracy=NOISY)
    move(table, 485e3, 485e3, 14, noise_pa=1e3)
    assert {o.effort_n for o in move(table, 485e3, 480e3, 60, lag_s=60, noise_pa=1e3)} == {300e3}


@pytest.mark.parametrize(("graduated", "pulls"), [(False, True), (True, False)])
def test_traction_returns_early_in_a_slow_recharge_only_with_direct_release(graduated, pulls):
    table = Table(accuracy=NOISY, graduated_release=graduated)
    move(table, CHARGED, 400e3, 15, noise_pa=1e3)
    outputs = move(table, 400e3, CHARGED, 120, lag_s=300, noise_pa=1e3)
    assert {o.effort_n for o in outputs[-3000:]} == {300e3 * pulls}


@pytest.mark.parametrize("rate_hz", [6, 50])
def test_the_recharge_of_a_very_long_train_never_looks_like_an_application(rate_hz):
    watch, noise = PipeWatch(settings(accuracy=NOISY, rate_hz=rate_hz)), random.Random(2)
    states = []
    for tick in range(700 * rate_hz):
        since_s = max(tick / rate_hz - 10, 0)
        pipe_pa = CHARGED - 15e3 * math.exp(-since_s / 5) - 95e3 * math.exp(-since_s / 600)
        watch.update(pipe_pa + noise.gauss(0, 1e3), 1 / rate_hz)
        states.append(watch.state)
    assert states[5 * rate_hz] is APPLIED
    assert set(states[40 * rate_hz :]) == {RELEASED}


def test_after_an_emergency_traction_waits_until_the_brakes_can_release():
    table = Table().under_way()
    move(table, CHARGED, 0, 5, lag_s=0.2)
    assert not any(o.effort_n for o in move(table, 0, CHARGED, 18, lag_s=10))  # to 425 kPa
    assert move(table, 425e3, CHARGED, 15, lag_s=10)[-1].effort_n == 300e3


@pytest.mark.parametrize(
    ("reduction_pa", "position"),
    [(30e3, Brake.MINIMUM), (85e3, Brake.MINIMUM), (130e3, Brake.FULL_SERVICE)],
)
def test_a_split_pipe_gets_the_fronts_own_reduction_and_then_a_full_release(reduction_pa, position):
    table = Table(pipe="split").under_way()
    assert move(table, CHARGED, CHARGED - reduction_pa, 20)[-1].brake is position
    assert table.controller.reduction_pa == pytest.approx(reduction_pa, abs=1e3)
    assert move(table, CHARGED - reduction_pa, CHARGED, 15, lag_s=20)[-1].brake is Brake.RELEASE
    assert table.controller.reduction_pa is None


def test_a_split_pipe_is_eased_off_in_steps_with_graduated_release():
    table = Table(pipe="split", graduated_release=True).under_way()
    move(table, CHARGED, 360e3, 15)
    move(table, 360e3, 430e3, 15)
    assert table.controller.reduction_pa == pytest.approx(80e3, abs=1e3)


def test_the_radios_reduction_goes_with_its_position():
    table = Table(Request(brake=Brake.MINIMUM), mode="assisted")
    table.run(1, radio_notch=0, radio_brake=1, radio_reduction_pa=90e3)
    assert table.controller.reduction_pa == 90e3
    table.run(1, radio_notch=0, radio_brake=2, radio_reduction_pa=150e3)
    assert table.controller.reduction_pa is None  # the law asks for something else


@pytest.mark.parametrize("pipe", ["through", "split"])
@pytest.mark.parametrize("wish", [None, *Brake])
def test_the_valve_never_feeds_against_an_emergency(pipe, wish):
    table = Table(Request(brake=wish), pipe=pipe)
    table.run(1)
    vents = pipe == "split" or wish is Brake.EMERGENCY
    outputs = move(table, CHARGED, 0, 2, lag_s=0.2)
    assert {o.brake for o in outputs[10:]} == {Brake.EMERGENCY if vents else None}


def test_a_pipe_that_vents_behind_is_fed_again_only_after_an_application_and_a_release():
    table = Table(pipe="split").under_way()
    outputs = move(table, CHARGED, 0, 30, lag_s=0.2, side="rear_pipe_pa")
    assert {(o.effort_n, o.brake) for o in outputs[10:]} == {(0, Brake.EMERGENCY)}
    assert move(table, CHARGED, 450e3, 10, rear_pipe_pa=0)[-1].brake is Brake.EMERGENCY
    last = move(table, 450e3, CHARGED, 10, rear_pipe_pa=0)[-1]
    assert (last.effort_n, last.brake) == (0, Brake.RELEASE)


def test_the_helper_drives_on_when_the_frames_of_the_pipe_behind_stop():
    table = Table()
    table.run(7, rear_pipe_pa=CHARGED)
    last = table.run(2)[-1]
    assert (last.effort_n, last.state) == (300e3, State.DEGRADED)
    assert table.names() == ["link-rear-pipe-stale"]


@pytest.mark.parametrize(
    ("pipe_pa", "inputs", "names"),
    [
        (490e3, {}, ["pipe-leak"]),
        (430e3, {"tension": 200e3}, ["pipe-leak"]),
        (430e3, {"tension": -100e3}, []),
        (430e3, {"tension": -100e3, "radio_notch": 0, "radio_brake": 0}, ["pipe-leak"]),
        (430e3, {"tension": 200e3, "radio_notch": 0, "radio_brake": 1}, []),
        (CHARGED, {"radio_notch": 0, "radio_brake": 1}, ["pipe-blocked"]),
    ],
)
def test_a_pipe_that_does_not_do_what_the_driver_asks_is_named(pipe_pa, inputs, names):
    table = Table(mode="assisted" if "radio_brake" in inputs else "autonomous")
    table.run(7, **inputs)
    move(table, CHARGED, pipe_pa, 40, **inputs)
    assert [name for name in table.names() if name.startswith("pipe")] == names


def test_a_slow_application_far_down_a_long_pipe_is_no_leak():
    table = Table().under_way()
    move(table, 491e3, 450e3, 90, lag_s=70, tension=-100e3)
    assert table.names() == []


def test_the_tension_of_the_helpers_own_braking_does_not_make_an_application_a_leak():
    table = Table().under_way()
    move(table, CHARGED, 470e3, 1)
    table.request = Request(-300e3)
    move(table, 470e3, 440e3, 45, tension=250e3)
    assert table.names() == []


def test_a_slow_release_that_the_lead_pulls_against_is_no_leak():
    table = Table().under_way()
    move(table, 491e3, 450e3, 20, lag_s=40, tension=-100e3)
    move(table, 475e3, 485e3, 45, lag_s=25, tension=200e3)
    assert table.names() == []


@pytest.mark.parametrize("rate_hz", [6, 50])
@pytest.mark.parametrize(("fall_pa_per_s", "state"), [(0, RELEASED), (1e3, APPLIED)])
def test_a_pipe_that_is_low_at_the_start_bars_traction_until_it_proves_steady(
    rate_hz, fall_pa_per_s, state
):
    watch, noise = PipeWatch(settings(accuracy=NOISY, rate_hz=rate_hz)), random.Random(3)
    states = []
    for tick in range(20 * rate_hz):
        watch.update(491e3 - fall_pa_per_s * tick / rate_hz + noise.gauss(0, 1e3), 1 / rate_hz)
        states.append(watch.state)
    assert set(states[: 6 * rate_hz]) == {APPLIED}
    assert set(states[10 * rate_hz :]) == {state}


def test_the_radio_vouches_for_a_pipe_that_is_low_at_the_start():
    table = Table(mode="assisted")
    assert table.run(2, pipe_pa=491e3, radio_notch=4, radio_brake=0)[-1].effort_n > 0


def test_a_restart_during_an_application_does_not_release_a_split_pipe():
    outputs = move(Table(pipe="split"), 491e3, 450e3, 15, lag_s=30)
    assert Brake.RELEASE not in {o.brake for o in outputs}
    assert outputs[-1].brake is Brake.MINIMUM


@pytest.mark.parametrize(("to_pa", "braking"), [(488e3, False), (450e3, True)])
def test_a_dip_that_presses_no_shoe_is_no_braking_to_the_law_but_still_bars_traction(
    to_pa, braking
):
    table = Table().under_way()
    move(table, 491e3, to_pa, 3, lag_s=30)
    assert table.seen.braking
    assert move(table, 491e3, to_pa, 10, lag_s=30)[-1].effort_n == 0
    assert table.seen.braking is braking
