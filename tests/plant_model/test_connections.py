import math
from dataclasses import replace

import numpy as np
import pytest

from plant_model import Order
from tests.plant_model.builders import (
    event_names,
    gear,
    locomotive,
    plant_of,
    run,
    train,
    wagon,
)

REDUCED_KG = 42e3


def impact(ahead, behind, speed=1.0):
    """One wagon strikes another: the peak force, and the share of the speed that comes back."""
    wagons = [wagon(gear=ahead), wagon(gear=behind)]
    plant = plant_of(wagons, speeds_m_per_s=(0.0, speed), step_s=1e-4)
    rebound = 0.0
    while plant.time_s < 1.5:
        rebound = max(rebound, -np.diff(run(plant, 0.002).speeds_m_per_s)[0])
    return plant.statistics().buff_n[0], rebound / speed


def undamped(*figures, **changes):
    return gear(*figures, damping_n_s_per_m=0.0, **changes)


def test_an_impact_follows_the_loading_curve_and_loses_the_absorbed_share():
    peak_n, rebound = impact(undamped(), undamped())
    assert peak_n == pytest.approx(math.sqrt(20e6 * REDUCED_KG), rel=0.002)
    # Down the structure's slope to the unloading curve, then down that.
    knee = (85 - 20) / (85 - 2)
    returned = (20 + 2 * knee) * (1 - knee) / 20 + 2 * knee**2 / 20
    assert rebound**2 == pytest.approx(returned, rel=0.01)


def test_past_full_travel_the_structure_takes_the_rest():
    closing_n, energy_j = 20e6 * 0.14, REDUCED_KG * 4.0**2 / 2
    expected_n = math.sqrt(closing_n**2 + 2 * 85e6 * (energy_j - closing_n * 0.14 / 2))
    assert impact(undamped(), undamped(), 4.0)[0] == pytest.approx(expected_n, rel=0.003)


def test_below_its_preload_a_gear_is_as_stiff_as_the_structure():
    preloaded = undamped(preload_n=300e3)
    expected_n = 0.1 * math.sqrt(85e6 * REDUCED_KG)
    assert impact(preloaded, preloaded, 0.1)[0] == pytest.approx(expected_n, rel=0.01)


def test_a_tabled_gear_follows_each_of_its_pieces():
    curves = {"loading_n": (0, 400e3, 400e3, 2e6), "unloading_n": (0, 0, 0, 0)}
    tabled = replace(undamped(), travel_m=(0, 0.02, 0.1, 0.14), **curves)
    assert impact(tabled, tabled, 1.0)[0] == pytest.approx(400e3)
    left_j = REDUCED_KG * 1.5**2 / 2 - 4e3 - 32e3
    assert impact(tabled, tabled, 1.5)[0] == pytest.approx(
        math.sqrt(400e3**2 + 2 * 40e6 * left_j), rel=0.005
    )


def test_unlike_neighbours_are_half_of_each_in_series():
    unlike = impact(undamped(30e6, 3e6), undamped(10e6, 1e6))
    assert unlike == pytest.approx(impact(undamped(15e6, 1.5e6), undamped(15e6, 1.5e6)), rel=0.002)


@pytest.mark.parametrize("changes", [{}, {"preload_n": 2e5}, {"viscous_n_s_per_m": 4e5}])
@pytest.mark.parametrize("speed", [0.5, 4.0])
def test_all_but_like_neighbours_act_like_like_ones(changes, speed):
    one = gear(**changes)
    twin = replace(one, slack_m=one.slack_m + 1e-9)
    assert impact(one, twin, speed) == pytest.approx(impact(one, one, speed), rel=0.005)


def test_a_cushioned_wagon_keeps_its_damper_beside_a_friction_gear():
    cushion = gear(0.3e6, 0.3e6, 0.76, viscous_n_s_per_m=1.5e5)
    peak_n, rebound = impact(cushion, gear(), 2.0)
    assert peak_n < 0.4 * impact(gear(), gear(), 2.0)[0]
    assert rebound < 0.3


def start_peak_n(vehicles, **setup):
    return run(plant_of(vehicles, Order(0, notch=8), **setup), 20).statistics().draft_n


def test_no_slack_gives_forces_close_to_those_of_a_tenth_of_a_millimetre():
    none, least = (start_peak_n(train(30, gear=gear(slack_m=m))) for m in (0.0, 1e-4))
    assert none == pytest.approx(least, rel=0.03, abs=5e3)


def test_a_bar_takes_the_slack_out_of_a_connection():
    barred = start_peak_n(train(30, slack="bunched", rigid_behind=True))
    assert (barred == start_peak_n(train(30, gear=gear(slack_m=0.0)))).all()


def test_stiff_gears_between_light_wagons_divide_the_step():
    vehicles = train(20, mass_kg=8e3, gear=gear(structure_n_per_m=900e6), slack="bunched")
    assert plant_of(vehicles).step_s == 0.001
    assert plant_of(train(20)).step_s == 0.005
    fine_n = start_peak_n(vehicles, step_s=1e-4).max()
    assert start_peak_n(vehicles, step_s=0.5).max() == pytest.approx(fine_n, rel=0.02)


def test_drawn_slack_stays_in_its_range_and_follows_the_seed():
    def slack_m(seed):
        plant = plant_of(train(400, slack="stretched"), slack_range_m=(0.013, 0.13), seed=seed)
        return 2 * (-np.diff(plant.positions_m) - 14.0)

    drawn_m = slack_m(1)
    assert 0.0129 < drawn_m.min() < drawn_m.max() < 0.1301
    assert (drawn_m.mean(), drawn_m.std()) == pytest.approx((0.0715, 0.0195), rel=0.1)
    assert (drawn_m == slack_m(1)).all()
    assert (drawn_m != slack_m(2)).any()


def test_a_coupler_breaks_at_its_strength_and_both_parts_stop():
    vehicles = list(train(30, slack="bunched"))
    vehicles[5] = replace(vehicles[5], break_n=500e3)
    plant = run(plant_of(vehicles, Order(0, notch=8)), 60)
    assert event_names(plant) == ["parting"]
    assert "Connection 5 parted" in plant.events[0].detail
    assert 500e3 < plant.statistics().draft_n[4] < 650e3
    assert not plant.speeds_m_per_s.any()
    assert (plant.truth()["lead_notch"], plant.truth()["tail_pipe_pa"]) == (0, 0)


def test_the_rear_part_can_run_into_the_front_but_never_pull_on_it():
    plant = plant_of([locomotive(), wagon(brake=None)], speed_m_per_s=10)
    plant.inject("parting", 1)
    figures = run(plant, 20).statistics()
    assert figures.buff_n[0] > 10e3
    assert figures.draft_n[0] == 0


def test_two_thousand_vehicles_run():
    plant = run(plant_of(train(1999, slack="stretched"), Order(0, notch=8)), 30)
    masses = np.array([184e3] + [84e3] * 1999)
    assert masses @ plant.speeds_m_per_s == pytest.approx(400e3 * 30)
