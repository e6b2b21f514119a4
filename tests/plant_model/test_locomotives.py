import math
from dataclasses import replace

import numpy as np
import pytest

from plant_model import Davis, Drive, EffortTable, Order, Route
from plant_model.formulas import GRAVITY, running_resistance
from tests.plant_model.builders import (
    AXLE_1,
    EFFORT,
    EXACT_SENSORS,
    HEAVY_DRIVE,
    INSTANT_DRIVE,
    demand,
    efforts,
    event_names,
    heavy_train,
    helper_order,
    line,
    locomotive,
    plant_of,
    run,
    slope,
    train,
    wagon,
)


def lead_effort_n(plant):
    return plant.truth()["lead_effort_n"]


def helper_effort_n(plant):
    return plant.unit_truth(0)["effort_n"]


def commanded(vehicles, **setup):
    return plant_of(vehicles, scripted_helpers=False, sensors=EXACT_SENSORS, **setup)


def test_effort_follows_a_step_with_its_lag():
    plant = plant_of([locomotive(drive=replace(INSTANT_DRIVE, lag_s=2.0))], Order(0, notch=8))
    impulse = 400e3 * (3 - 2 * (1 - math.exp(-1.5)))
    assert run(plant, 3).speeds_m_per_s[0] == pytest.approx(impulse / 184e3, rel=1e-4)


def test_effort_rises_and_falls_no_faster_than_its_limits():
    drive = replace(INSTANT_DRIVE, rise_n_per_s=50e3, fall_n_per_s=100e3)
    plant = plant_of([locomotive(drive=drive)], Order(0, notch=8), Order(10, notch=-8))
    seen_n = [lead_effort_n(run(plant, seconds)) for seconds in (4, 8, 4, 4)]
    assert seen_n == pytest.approx([200e3, 200e3, -100e3, -200e3], abs=2e3)


def test_the_last_row_of_a_traction_table_holds_past_it():
    table = EffortTable((0.0, 5.0), tuple((50e3 * n, 10e3 * n) for n in range(1, 9)))
    plant = run(plant_of([locomotive(drive=Drive(table))], Order(0, notch=8)), 60)
    assert plant.speeds_m_per_s[0] > 20
    assert lead_effort_n(plant) == pytest.approx(80e3)


@pytest.mark.parametrize("rail", ["ideal", "dry"])
@pytest.mark.parametrize("speed", [3.0, -3.0])
def test_the_dynamic_brake_stops_a_locomotive_but_never_reverses_it(rail, speed):
    plant = plant_of([locomotive()], Order(0, notch=-8), speed_m_per_s=speed, route=slope(0, rail))
    figures = run(plant, 20).statistics()
    assert figures.final_speed_m_per_s == 0
    assert figures.distance_m == pytest.approx(speed * 3 / 2 * 184 / 200, rel=0.05)
    assert figures.traction_energy_j == 0


def test_traction_energy_is_the_work_at_the_wheels():
    plant = plant_of(train(3, 3), Order(0, notch=6), helper_order(0, notch=2))
    figures = run(plant, 30).statistics()
    assert figures.traction_energy_j == pytest.approx(400e3 * figures.distance_m, rel=0.005)
    assert figures.helper_energy_j == pytest.approx(figures.traction_energy_j / 4, rel=0.005)


def test_grade_curve_and_resistance_add_up_against_the_whole_inertia():
    body = wagon(resistance=Davis(900, 30, 2), rotating_mass_share=0.05)
    plant = plant_of([body], route=Route(grades=(0.004,), radii_m=(350.0,)), speed_m_per_s=20)
    force_n = 900 + 30 * 20 + 2 * 400 + 84e3 * GRAVITY * (0.004 + 0.002)
    assert 20 - run(plant, 1).speeds_m_per_s[0] == pytest.approx(force_n / 88.2e3, rel=0.002)


def test_each_vehicle_feels_the_grade_at_its_own_centre():
    route = line((1000, 0), (100, 10), (5000, 0))
    plant = run(plant_of(train(10), route=route, position_m=990, speed_m_per_s=10), 60)
    assert plant.speeds_m_per_s.mean() == pytest.approx(math.sqrt(100 - 2 * GRAVITY), rel=0.002)


@pytest.mark.parametrize("notch", [0, 1])
def test_a_locomotive_meets_less_resistance_under_power(notch):
    body = locomotive(resistance="locomotive")
    plant = run(plant_of([body], Order(0, notch=notch), speed_m_per_s=10), 1)
    speed, davis = plant.speeds_m_per_s[0], running_resistance(body, powered=notch > 0)
    resistance_n = davis.a_n + davis.b_n_s_per_m * speed + davis.c_n_s2_per_m2 * speed**2
    gained = run(plant, 0.1).speeds_m_per_s[0] - speed
    assert 50e3 * notch - gained * 184e3 / 0.1 == pytest.approx(resistance_n, rel=0.005)


def test_a_demand_is_bounded_by_the_curves():
    plant = commanded(train(5, 5), speed_m_per_s=5)
    assert helper_effort_n(demand(plant, 1, 123e3)) == pytest.approx(123e3)
    assert helper_effort_n(demand(plant, 1, 9e6)) == pytest.approx(400e3)
    assert helper_effort_n(demand(plant, 1, -9e6)) == pytest.approx(-200e3)
    assert helper_effort_n(demand(plant, 1, 9e6, notch=3)) == pytest.approx(150e3)


def test_a_notched_locomotive_takes_the_nearest_notch():
    plant = commanded(
        [locomotive(), locomotive("helper", drive=replace(INSTANT_DRIVE, notched=True))]
    )
    assert helper_effort_n(demand(plant, 1, 130e3)) == pytest.approx(150e3)


def test_adjacent_helpers_are_one_unit_and_share_its_demand():
    weak = locomotive("helper", axles=4, drive=Drive(efforts(100e3)))
    plant = commanded([*train(2), locomotive("helper"), weak, wagon(), weak])
    assert plant.units == ((3, 4, 12, 500e3), (6, 6, 4, 100e3))
    assert helper_effort_n(demand(plant, 1, 450e3)) == pytest.approx(450e3)
    assert plant.unit_truth(1)["effort_n"] == 0


@pytest.mark.parametrize(("drive", "gone_s"), [(HEAVY_DRIVE, 7), (INSTANT_DRIVE, 2)])
def test_the_watchdog_ramps_the_effort_to_zero(drive, gone_s):
    plant = demand(commanded(train(20, 20, drive=drive)), 10, 300e3)
    assert helper_effort_n(run(plant, 0.14)) == pytest.approx(300e3, rel=1e-3)
    assert plant.events == []
    assert 200e3 < helper_effort_n(run(plant, 0.2)) < 295e3
    assert abs(helper_effort_n(run(plant, gone_s))) < 100
    assert event_names(plant) == ["demand-timeout"]


@pytest.mark.parametrize("bad", [(math.nan, None, False, None), (0, 9, False, 0), (0, 1, False, 4)])
def test_a_demand_that_is_not_valid_does_not_feed_the_watchdog(bad):
    plant = demand(commanded(train(2, 2)), 1, 100e3)
    assert helper_effort_n(demand(plant, 3, *bad)) == 0
    assert event_names(plant) == ["demand-timeout"]


def polach(speed, stick, slide, friction, share, decay):
    """The peak of the creep curve, by brute force."""
    slip = np.linspace(1e-4, 5, 20_000)
    mu = friction * ((1 - share) * np.exp(-decay * slip) + share)
    strain = 86.6 * slip / speed / mu
    grip = stick * strain / (1 + (stick * strain) ** 2) + np.arctan(slide * strain)
    return (2 * mu / math.pi * grip).max()


@pytest.mark.parametrize(
    ("rail", "sand", "figures"),
    [
        ("dry", False, (1, 0.4, 0.55, 0.4, 0.6)),
        ("wet", False, (0.3, 0.1, 0.3, 0.4, 0.2)),
        ("wet", True, (0.3, 0.1, 0.39, 0.4, 0.2)),
    ],
)
def test_adhesion_is_the_peak_of_polachs_curve(rail, sand, figures):
    plant = demand(commanded(train(2, 2), route=slope(0, rail), speed_m_per_s=10), 1, sand=sand)
    expected_n = polach(10, *figures) * 184e3 * GRAVITY
    assert plant.unit_truth(0)["adhesion_n"] == pytest.approx(expected_n, rel=0.002)


def test_a_helper_slips_past_its_adhesion_and_recovers_when_the_effort_is_cut():
    plant = commanded(heavy_train(), route=slope(0, "wet"), speed_m_per_s=5)
    adhesion_n = plant.unit_truth(0)["adhesion_n"]
    demand(plant, 10, 0.9 * adhesion_n)
    assert helper_effort_n(plant) == pytest.approx(0.9 * adhesion_n, rel=0.005)
    assert plant.events == []
    demand(plant, 10, 600e3)
    assert event_names(plant) == ["wheel-slip"]
    assert helper_effort_n(plant) < 0.9 * adhesion_n < plant.measure(0)[EFFORT]
    assert 8 < min(plant.measure(0)[AXLE_1:]) < 16
    assert demand(plant, 10, 150e3).unit_truth(0)["slip_m_per_s"] < 0.2


def test_the_lightest_axle_slips_first():
    plant = commanded(heavy_train(), route=slope(0, "wet"), speed_m_per_s=5)
    axles = demand(plant, 12, 0.99 * plant.unit_truth(0)["adhesion_n"]).measure(0)[AXLE_1:]
    assert axles[0] > axles[-1] + 1


def test_the_lead_sands_and_cuts_its_own_effort():
    plant = plant_of(heavy_train(), Order(0, notch=8), route=slope(3, "wet"), speed_m_per_s=3)
    adhesion_n = plant.unit_truth(0)["adhesion_n"]
    effort_n = run(plant, 100).history().train["lead_effort_n"][100:]
    assert adhesion_n < effort_n.mean() < 1.3 * adhesion_n
    assert event_names(plant) == ["wheel-slip"]


def test_the_wheels_keep_rolling_as_the_effort_passes_through_zero():
    plant = commanded(heavy_train(), route=slope(0, "dry"), speed_m_per_s=16)
    for step in range(600):
        demand(plant, 0.1, 80e3 * math.sin(step / 7))
    assert np.abs(plant.history().units[0]["slip_m_per_s"]).max() < 0.05
    assert plant.events == []


@pytest.mark.parametrize(
    ("kind", "value", "rail_n", "reported_n"),
    [("helper-reversed", None, -200e3, 200e3), ("helper-derated", 0.25, 50e3, 50e3)],
)
def test_a_faulty_helper_gives_the_wrong_effort_until_it_is_mended(kind, value, rail_n, reported_n):
    plant = commanded(train(20, 20), speed_m_per_s=10)
    plant.inject(kind, None, value)
    assert helper_effort_n(demand(plant, 1, 200e3)) == pytest.approx(rail_n)
    assert plant.measure(0)[EFFORT] == pytest.approx(reported_n)
    plant.clear(kind)
    assert helper_effort_n(demand(plant, 1, 200e3)) == pytest.approx(200e3)


@pytest.mark.parametrize("share", [0.0, 0.2])
def test_low_adhesion_spoils_even_an_ideal_rail(share):
    plant = commanded(train(20, 20), speed_m_per_s=10)
    plant.inject("low-adhesion", None, share)
    assert 0 <= helper_effort_n(demand(plant, 3, 400e3)) < (share + 0.002) * 0.55 * 184e3 * GRAVITY
    plant.clear("low-adhesion")
    assert helper_effort_n(demand(plant, 1, 400e3)) == pytest.approx(400e3)
