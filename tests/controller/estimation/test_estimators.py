import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from controller.estimation import survey
from controller.estimation.grade_history import Profile
from controller.estimation.odometer import Odometer
from controller.estimation.zeros import ZeroFinder
from controller.filters import ParameterFilter
from controller.laws import build_law
from controller.settings import Accuracy
from controller.signals import Sensed
from tests.controller.driving import CHARGED, settings


def test_the_odometer_learns_the_wheels_and_ignores_one_wild_fix():
    noise, odometer = random.Random(1), Odometer(0.0, 10.0)
    for second in range(1, 400):
        odometer.roll(15 / 1.02, slipping=False)
        wild = 900 * (second == 398)
        odometer.take_fix(15 * second + noise.gauss(wild, 10) - odometer.position_m)
    assert odometer.scale == pytest.approx(1.02, abs=0.002)
    assert odometer.position_m == pytest.approx(15 * 399, abs=8)


def test_the_odometer_weighs_a_fix_by_its_data_sheet():
    def error_m(told_m):
        noise, odometer, errors = random.Random(1), Odometer(0.0, told_m), []
        for second in range(1, 1500):
            odometer.roll(15.0, slipping=False)
            odometer.take_fix(noise.gauss(15 * second, 50) - odometer.position_m)
            errors.append(odometer.position_m - 15 * second)
        return np.sqrt(np.mean(np.square(errors)))

    assert error_m(50.0) < min(8, error_m(10.0) / 2)


def test_fixes_that_agree_move_the_place_and_not_the_wheels():
    odometer = Odometer(0.0, 10.0)
    for _ in range(3):
        odometer.roll(10.0, slipping=False)
        odometer.take_fix(5000.0)
    assert (odometer.position_m, odometer.scale) == (5030.0, 1.0)


def test_a_zero_is_where_the_gauge_returns_and_not_where_it_lingers():
    finder = ZeroFinder(settings())
    floating, beyond_the_data_sheet = [200e3, *[7e3] * 6, -150e3], [*[28e3] * 9, 200e3]
    for force_n in [18e3] * 500 + floating * 3 + beyond_the_data_sheet * 20:
        finder.update([force_n] * 25, 0.5)
    assert finder.zero_n == pytest.approx(7e3, abs=500)


@pytest.mark.parametrize("blow_n", [-60e3, 60e3])
def test_at_the_tail_a_steady_push_is_no_zero_but_a_level_beside_a_blow_is(blow_n):
    usual, noise = replace(settings(), accuracy=Accuracy()), random.Random(1)
    finder = ZeroFinder(replace(usual, manifest=replace(usual.manifest, behind=())))

    def take(*forces_n):
        finder.update([noise.gauss(force_n, 3e3) for force_n in forces_n], 0.5)

    for force_n in ([-13e3] * 20 + [-30e3] * 20) * 10:
        take(*[force_n] * 25)
    assert finder.zero_n is None
    for _ in range(3):
        take(*[7e3] * 21, *[blow_n] * 4)
        take(*[7e3] * 25)
        take(*[7e3] * 25)
    assert finder.zero_n == pytest.approx(7e3, abs=1e3)


@hypothesis_settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=50))
def test_a_learner_stays_within_its_bounds(measurements):
    kalman = ParameterFilter((1.0, 0.1, 0.1, 0.3))
    for measured in measurements:
        kalman.wander(10.0)
        kalman.update([1.0], measured, 1e-3)
    assert 0.7 <= kalman.values[0] <= 1.3


def surveyed(grade, *places_m):
    trip = survey.Survey()
    for place_m in places_m:
        along_m = np.array([0.0, 100.0])
        trip.record(Profile(along_m, grade * along_m, along_m), place_m)
    return trip


def test_trips_are_averaged_and_unobserved_cells_are_marked():
    memory = surveyed(0.004, 0, 150).merged_with(surveyed(0.002, 0).merged_with(None))
    assert memory.passes == (2, 2, 2, 2, 0, 0, 1, 1, 1, 1)
    assert memory.grades[:4] + memory.grades[6:] == (0.003,) * 4 + (0.004,) * 4


def test_an_endless_trip_keeps_only_the_newest_cells(monkeypatch):
    monkeypatch.setattr(survey, "MOST_CELLS", 40)
    memory = surveyed(0.001, *range(0, 5000, 100)).merged_with(None)
    assert (memory.first_m, len(memory.grades)) == (4000, 40)


maybe_force = st.none() | st.floats(-2.5e6, 2.5e6)
spells = st.tuples(
    st.builds(
        Sensed,
        front_force_n=maybe_force,
        rear_force_n=maybe_force,
        speed_m_per_s=st.floats(-5, 60),
        slipping=st.booleans(),
        effort_n=st.floats(-4e5, 4e5),
        pipe_pa=st.sampled_from([None, 0.0, 450e3, CHARGED]),
        braking=st.booleans(),
        fix_m=st.none() | st.floats(-1e7, 1e7),
        radio_notch=st.none() | st.integers(-8, 8),
        restarted=st.booleans(),
    ),
    st.sampled_from([0.1, 0.25, 30.0]),
)


@pytest.mark.parametrize("mode", ["autonomous", "assisted", "fixed"])
@hypothesis_settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(spells, max_size=8))
def test_no_screened_input_breaks_a_law(mode, inputs):
    law, time_s = build_law(settings(mode=mode, pipe="split")), 0.0
    for sensed, step_s in inputs:
        for _ in range(60):
            sensed.time_s = time_s = time_s + step_s
            assert abs(law.step(sensed).effort_n) <= 2 * 400e3
    assert all(map(math.isfinite, law.estimates().values()))
    memory = law.memory()
    assert memory is None or max(map(abs, memory.grades)) <= survey.STEEPEST
