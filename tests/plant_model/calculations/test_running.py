import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plant_model.calculations import Driving, Train, balancing_speed, running_time
from plant_model.formulas import GRAVITY
from tests.plant_model.calculations.builders import KMH, locomotive, route, train, wagon

# 1,000 t and 200 kN with no resistance: 0.2 m/s² at any speed.
IDEAL = Train(
    [
        locomotive(200, force_kn=200, power_kw=None, resistance="none"),
        *[wagon(80, resistance="none")] * 10,
    ]
)
STEADY = Driving(braking_m_per_s2=0.5)
sections = st.lists(
    st.tuples(st.integers(100, 2000), st.integers(-10, 10), st.integers(20, 100)),
    min_size=1,
    max_size=5,
)


def test_the_closed_form_for_steady_rates():
    run = running_time(IDEAL, route((10_000, 0, 72)), STEADY)
    assert run.time_s == pytest.approx(10_000 / 20 + 20 / 0.4 + 20 / 1.0, rel=1e-5)
    assert run.traction_j[-1] == pytest.approx(1e6 * 20**2 / 2)


def test_a_limit_holds_until_the_tail_clears():
    run = running_time(IDEAL, route((2000, 0, 36), (3000, 0, 72)), STEADY)
    assert run.positions_m[run.speeds_m_per_s > 10 + 1e-9][0] == pytest.approx(2154, abs=5.1)


def test_a_stall_is_placed_where_the_momentum_runs_out():
    run = running_time(IDEAL, route((2000, 0, 72), (5000, 40, 72)), STEADY)
    assert run.time_s is None
    assert run.stalls_at_m == pytest.approx(2000 + 20**2 / 2 / (0.04 * GRAVITY - 0.2), abs=0.5)


def test_a_train_too_heavy_to_start_stalls_at_once():
    assert running_time(train(), route((1000, 30))).stalls_at_m == 0


def test_brakes_that_cannot_hold_a_descent_give_no_time():
    run = running_time(train(), route((1000, 0, 60), (8000, -90, 60), (2000, 0, 60)))
    assert run.time_s is None
    assert 1000 < run.overruns_at_m < 9600


def test_a_crawl_settles_at_the_balancing_speed():
    weak = train(force_kn=600, power_kw=150)
    run = running_time(weak, route((3000, 12)))
    assert np.median(run.speeds_m_per_s) == pytest.approx(balancing_speed(weak, 0.012), rel=1e-3)


def test_a_spread_train_rides_over_a_hump_that_stalls_a_point():
    hump = route((1000, 0, 10), (100, 30, 10), (2000, 0, 10))
    assert running_time(train(), hump).stalls_at_m is not None
    assert running_time(train(), hump, Driving(spread=True)).time_s > 3100 / (10 * KMH)


def test_a_curve_costs_as_its_equivalent_grade_does():
    curved = running_time(train(), route((5000, 5, 80, 350)))
    assert curved.time_s == pytest.approx(running_time(train(), route((5000, 7, 80))).time_s)


@settings(max_examples=20)
@given(sections)
def test_limits_are_kept_and_energy_is_conserved(line):
    run = running_time(IDEAL, route(*line))
    assert np.all(run.speeds_m_per_s <= run.limits_m_per_s + 1e-9)
    assert run.time_s > sum(length / (limit * KMH) for length, _, limit in line)
    climbed_j = IDEAL.weight_n * sum(length * grade / 1000 for length, grade, _ in line)
    assert run.traction_j[-1] - run.braking_j[-1] == pytest.approx(climbed_j, abs=1e3)


def test_a_flying_start_and_finish():
    flying = Driving(from_m_per_s=20, to_m_per_s=math.inf)
    assert running_time(IDEAL, route((4000, 0, 72)), flying).time_s == pytest.approx(200)
    too_fast = running_time(IDEAL, route((50, 0, 72)), Driving(from_m_per_s=20))
    assert (too_fast.time_s, too_fast.overruns_at_m) == (None, 50)
