import math

import pytest

from plant_model import Brakes, Order, ShoeBrake
from plant_model.formulas import shoe_friction
from tests.plant_model.builders import (
    CHARGE_PA,
    demand,
    first_time,
    helper_order,
    plant_of,
    run,
    slope,
    train,
    wagon,
)

BOTH_MODELS = pytest.mark.parametrize("model", ["pipe", "wave"])
SENSOR_M = 48 * 14.0


def air_n(plant):
    return plant.truth()["air_brake_n"]


def standing_n(share, vehicles=1):
    return vehicles * 8 * share * 37.27e3 * shoe_friction(False, share * 37.27e3, 0)


def pipes_pa(plant):
    truth = plant.truth()
    return truth["head_pipe_pa"], plant.unit_truth(0)["pipe_pa"], truth["tail_pipe_pa"]


@BOTH_MODELS
@pytest.mark.parametrize(
    ("position", "share", "pipe_pa"),
    [("minimum", 0.2, 450e3), ("full-service", 0.8, 360e3), ("emergency", 1.0, 0.0)],
)
def test_each_position_gives_its_pressure_and_its_force(model, position, share, pipe_pa):
    plant = run(plant_of(train(9), Order(0, brake=position), brakes=Brakes(model)), 120)
    assert air_n(plant) == pytest.approx(standing_n(share, 10), rel=0.01)
    assert plant.truth()["tail_pipe_pa"] == pytest.approx(pipe_pa, abs=10)


def test_a_composite_shoe_has_its_own_friction_at_its_speed():
    body = wagon(mass_kg=1e9, brake=ShoeBrake("composite", 8, 20e3))
    plant = run(plant_of([body], brake="emergency", speed_m_per_s=20), 1)
    assert air_n(plant) == pytest.approx(160e3 * shoe_friction(True, 20e3, 20), rel=1e-4)


def test_the_wave_fills_each_cylinder_from_its_arrival():
    plant = plant_of(train(96), Order(0, brake="emergency"), brakes=Brakes("wave"))
    shares = [1 - math.exp(-0.15 * max(3.05 - i * 14 / 250, 0)) for i in range(97)]
    assert air_n(run(plant, 3)) == pytest.approx(sum(map(standing_n, shares)), rel=0.003)


def test_fronts_travel_at_their_own_speeds():
    plant = plant_of(train(96), Order(0, brake="minimum"), Order(200, brake="release"))
    history = run(plant, 220).history()
    tail_pa = history.train["tail_pipe_pa"]
    assert first_time(history, tail_pa < CHARGE_PA) == pytest.approx(96 * 14 / 270, abs=0.11)
    rising = (history.time_s > 200) & (tail_pa > 450.1e3)
    assert first_time(history, rising) == pytest.approx(200 + 96 * 14 / 160, abs=0.11)


@pytest.mark.parametrize(
    ("number", "position", "share", "lag_s"),
    [(0, "full-service", 0.8, 10), (116, "full-service", 0.8, 30), (116, "emergency", 1, 5)],
)
def test_a_brake_builds_up_with_its_time_constant(number, position, share, lag_s):
    plant = plant_of([*[wagon(brake=None)] * number, wagon()], Order(0, brake=position))
    history = run(plant, 60).history()
    built = history.train["air_brake_n"] > standing_n(share * (1 - 1 / math.e))
    assert first_time(history, built) - number * 14 / 270 == pytest.approx(lag_s, rel=0.12)


def test_application_is_graduated_but_release_is_direct():
    script = Order(0, brake="minimum"), Order(60, brake="full-service"), Order(120, brake="minimum")
    plant = plant_of(train(9), *script)
    assert air_n(run(plant, 60)) == pytest.approx(standing_n(0.2, 10), rel=0.01)
    assert air_n(run(plant, 60)) == pytest.approx(standing_n(0.8, 10), rel=0.01)
    assert air_n(run(plant, 60)) < 0.001 * standing_n(0.8, 10)


def test_an_application_soon_after_a_release_is_weaker():
    def second_n(pause_s):
        script = Order(0, brake="release"), Order(pause_s, brake="full-service")
        return air_n(run(plant_of(train(9), *script, brake="full-service"), pause_s + 80))

    assert second_n(30) < 0.4 * second_n(900)
    assert second_n(900) == pytest.approx(standing_n(0.8, 10), rel=0.01)


@BOTH_MODELS
@pytest.mark.parametrize("pipe", ["through", "split", "synchronised"])
@pytest.mark.parametrize("position", ["minimum", "full-service", "emergency"])
def test_brakes_that_start_applied_hold_and_then_release(model, pipe, position):
    script = [Order(30, brake="release")]
    script += [helper_order(30, brake="release")] if pipe == "split" else []
    brakes = Brakes(model, pipe)
    plant = plant_of(train(20, 20), *script, brake=position, brakes=brakes, route=slope(-12))
    assert run(plant, 30).statistics().max_speed_m_per_s == 0
    assert air_n(run(plant, 90)) < 1e3
    assert plant.speeds_m_per_s.min() > 5


@BOTH_MODELS
def test_a_through_pipe_carries_the_lead_past_the_helper_and_the_helper_both_ways(model):
    for order in (Order(0, brake="minimum"), helper_order(0, brake="minimum")):
        plant = run(plant_of(train(48, 48), order, brakes=Brakes(model)), 90)
        assert pipes_pa(plant) == pytest.approx([450e3] * 3, abs=10)


def test_a_second_valve_on_a_through_pipe_quickens_the_brakes():
    lead = Order(0, brake="full-service")
    alone = run(plant_of(train(48, 48), lead), 12)
    both = run(plant_of(train(48, 48), lead, helper_order(0, brake="full-service")), 12)
    assert air_n(both) > 1.25 * air_n(alone)


@BOTH_MODELS
def test_behind_a_split_the_pipe_obeys_only_the_helper(model):
    brakes = Brakes(model, "split")
    front = run(plant_of(train(48, 48), Order(0, brake="minimum"), brakes=brakes), 90)
    assert pipes_pa(front) == pytest.approx([450e3, 450e3, CHARGE_PA], abs=10)
    rear = demand(plant_of(train(48, 48), brakes=brakes, scripted_helpers=False), 90, brake=2)
    assert pipes_pa(rear) == pytest.approx([CHARGE_PA, CHARGE_PA, 360e3], abs=10)
    assert pipes_pa(run(rear, 60))[2] == pytest.approx(360e3, abs=10)  # cut out, it stays


def test_a_silent_controller_no_longer_holds_a_through_pipe_down():
    plant = demand(plant_of(train(10, 10), scripted_helpers=False), 30, brake=1)
    assert pipes_pa(run(plant, 60)) == pytest.approx([CHARGE_PA] * 3, abs=50)


@pytest.mark.parametrize("delay_s", [0.5, 3.0])
def test_the_relay_repeats_the_front_pipe_with_no_controller(delay_s):
    brakes = Brakes("wave", "synchronised", sync_delay_s=delay_s)
    plant = plant_of(
        train(48, 48), Order(0, brake="minimum"), brakes=brakes, scripted_helpers=False
    )
    history = run(plant, 20).history()
    arrival_s = first_time(history, history.train["tail_pipe_pa"] == 450e3)
    assert arrival_s == pytest.approx(96 * 14 / 250 + delay_s + 0.05, abs=0.051)


@pytest.mark.parametrize(
    ("pipe", "connection", "vented"),
    [
        ("through", 70, [True, True, True]),
        ("split", 70, [False, False, True]),
        ("split", 10, [True, True, False]),
        ("synchronised", 10, [True, True, True]),
    ],
)
def test_a_parting_vents_the_pipe_from_the_break(pipe, connection, vented):
    plant = plant_of(train(48, 48), brakes=Brakes(pipe=pipe))
    plant.inject("parting", connection)
    assert pipes_pa(run(plant, 0.3)) == (CHARGE_PA,) * 3
    assert [pressure < 1e3 for pressure in pipes_pa(run(plant, 10))] == vented


@BOTH_MODELS
def test_stuck_brakes_drag_without_the_pipe_showing_it(model):
    plant = run(plant_of(train(10, 10), brakes=Brakes(model)), 5)
    plant.inject("brakes-stuck", 20, 5)  # only three are left from there
    assert air_n(run(plant, 90)) == pytest.approx(standing_n(0.8, 3), rel=0.01)
    assert pipes_pa(plant) == (CHARGE_PA,) * 3
    plant.clear("brakes-stuck", 20)
    assert air_n(run(plant, 150)) == 0


def test_pulling_against_the_brakes_is_timed_until_the_pipe_rises():
    script = helper_order(0, notch=1), Order(5, brake="emergency"), Order(25, brake="release")
    plant = run(plant_of(train(48, 48), *script), 60)
    expected_s = 20 + SENSOR_M / 160 - SENSOR_M / 270
    assert plant.statistics().pull_against_brakes_s == pytest.approx(expected_s, abs=0.3)
