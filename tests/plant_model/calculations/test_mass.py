import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_model.calculations import (
    CouplerLimits,
    Driving,
    Train,
    balancing_speed,
    coupler_loads,
    hauled_mass,
    momentum_mass,
    ruling_mass,
    running_time,
    siding_mass,
    starting_mass,
)
from plant_model.formulas import GRAVITY
from tests.plant_model.calculations.builders import KMH, locomotive, route, train, wagon

CLIMB = {"grade": 0.012, "speed_m_per_s": 40 * KMH, "starting_grade": 0.012}


def with_wagon_mass(mass_kg):
    """The usual locomotive and one long wagon that has the usual load on an axle."""
    return Train([locomotive(), wagon(mass_kg / 1e3, axles=mass_kg / 21e3)])


def test_the_worked_ruling_mass():
    mass_kg = hauled_mass(46_000 * GRAVITY, 184e3, 3.02e-3, 1.4e-3, 0.010)
    assert round(mass_kg / 1e3) == 3825


@given(st.floats(2, 25), st.floats(42, 90))
def test_the_ruling_mass_balances_at_the_rated_speed(grade_permille, speed_kmh):
    mass_kg = ruling_mass(train(), grade_permille / 1000, speed_kmh * KMH)
    found = balancing_speed(with_wagon_mass(mass_kg), grade_permille / 1000)
    assert found == pytest.approx(speed_kmh * KMH)


@given(st.floats(13, 25), st.floats(500, 3000), st.floats(55, 90))
def test_the_momentum_mass_tops_the_grade_at_the_rated_speed(grade_permille, length_m, entry_kmh):
    grade, entry = grade_permille / 1000, entry_kmh * KMH
    mass_kg = momentum_mass(train(), grade, length_m, entry, 40 * KMH)
    assert mass_kg > ruling_mass(train(), grade, 40 * KMH)
    driving = Driving(from_m_per_s=entry, to_m_per_s=math.inf)
    heavy = with_wagon_mass(min(mass_kg, 1e9))
    top = running_time(heavy, route((length_m, grade_permille)), driving).speeds_m_per_s[-1]
    if math.isinf(mass_kg):
        assert top > 40 * KMH
    else:
        assert top == pytest.approx(40 * KMH, rel=5e-3)


def test_the_starting_mass():
    assert starting_mass(train(), 0.009) == pytest.approx(450e3 / GRAVITY / 0.010 - 184e3)


def test_a_siding_takes_whole_wagons():
    assert siding_mass(train(), 850) == 59 * 84e3
    assert siding_mass(train(), 849) == 58 * 84e3
    assert siding_mass(train(), 20) is None


def test_impossible_and_unlimited_masses():
    assert ruling_mass(train(), 0.3, 40 * KMH) is None
    assert starting_mass(train(), 0.3) is None
    assert momentum_mass(train(), 0.3, 5000, 60 * KMH, 40 * KMH) is None
    assert ruling_mass(train(), -0.01, 40 * KMH) == math.inf


def test_a_mass_needs_a_locomotive_and_a_kind_of_wagon():
    with pytest.raises(ValueError, match="no locomotive"):
        ruling_mass(Train([wagon()]), 0.01, 10)
    with pytest.raises(ValueError, match="no wagons"):
        ruling_mass(train(0), 0.01, 10)


def test_the_first_coupler_carries_all_the_wagons():
    load = coupler_loads(train(60), [], **CLIMB)[0]
    assert load.starting_draft_n == pytest.approx(60 * 84e3 * GRAVITY * 0.013)
    assert load.running_draft_n == pytest.approx(60 * 84e3 * GRAVITY * (0.0127 + 0.011 / 21))
    assert load.buff_n == 0


def test_a_helper_may_stand_neither_too_far_forward_nor_too_far_back():
    helper = [locomotive(force_kn=900, power_kw=10_000, mass_t=368, role="helper")]
    long = train(160, force_kn=900, power_kw=10_000, mass_t=368)
    loads = coupler_loads(long, helper, **CLIMB, limits=CouplerLimits(buff_n=490e3))
    allowed = [wagons_ahead for wagons_ahead, load in enumerate(loads) if load.allowed]
    # Each wagon takes 10.7 kN to start, and each locomotive moves 80 of them.
    assert allowed == list(range(160 - math.floor(930 / 10.709), 80 + math.floor(490 / 10.9) + 1))
