import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_model.calculations import (
    Conditions,
    Curve,
    RangeWarning,
    Train,
    ruling_grade,
    straighten,
    train_resistance,
)
from plant_model.route import Route
from tests.plant_model.calculations.builders import KMH, locomotive, route, wagon

pytestmark = pytest.mark.filterwarnings("error")


def test_a_mixed_train_is_weighted_by_mass():
    mixed = Train([wagon(80), wagon(24)])
    expected = (80 * 1.6 + 24 * 4.504) / 104
    assert 1000 * train_resistance(mixed, 60 * KMH).basic == pytest.approx(expected)


def test_every_term_adds_to_the_total():
    met = Conditions(grade=0.005, curve=Curve(700), wind_k=1.2, frost_k=1.1, tunnel_k=0.5)
    terms = train_resistance(Train([wagon(80)]), 60 * KMH, met)
    found = [terms.grade, terms.curve, terms.wind, terms.frost, terms.tunnel, terms.total]
    assert 1000 * np.array(found) == pytest.approx([5, 1, 0.32, 0.16, 0.8, 8.88])


def test_a_curve_shorter_than_the_train_holds_only_part_of_it():
    assert Curve(700, length_m=250).drag(0.0, 1000) == pytest.approx(0.25e-3)
    assert Curve(700, length_m=2500).drag(0.0, 1000) == pytest.approx(1e-3)


@pytest.mark.parametrize("speed_kmh", [20, 100])
def test_too_much_cant_drags_as_too_little_does(speed_kmh):
    expected = 200 / 600 + 1.5 * abs(speed_kmh**2 / (13 * 600) - 9.81 * 100 / 1600)
    assert 1000 * Curve(600, cant_m=0.1).drag(speed_kmh * KMH, 500) == pytest.approx(expected)


def test_a_generator_takes_a_little_more_than_its_power():
    coach = Train([wagon(56)])
    drag = train_resistance(coach, 80 * KMH, Conditions(generator_w=10e3)).generator
    assert 1000 * drag == pytest.approx(136 * 10 / (14 * 80))
    assert 10e3 < drag * coach.weight_n * 80 * KMH < 16e3  # with 1360 it would take 148 kW


def test_a_generator_cuts_in_at_20_kmh():
    met, coach = Conditions(generator_w=10e3), Train([wagon(56)])
    assert train_resistance(coach, 20 * KMH, met).generator > 0
    with pytest.warns(RangeWarning, match="from 20 km/h up"):
        assert train_resistance(coach, 19 * KMH, met).generator == 0


def test_values_outside_a_range_are_warned_of_by_that_range():
    with pytest.warns(RangeWarning, match="wagon-roller .* from 0 to 120 km/h.* at 130"):
        train_resistance(Train([wagon()]), 130 * KMH)
    with pytest.warns(RangeWarning, match="frost .* to -25 °C"):
        train_resistance(Train([wagon()]), 10, Conditions(frost_k=1.1, temperature_c=-10))


def test_starting_resistance_follows_the_wagons_bearings():
    assert 1000 * Train([locomotive(), wagon(84)]).starting_drag == pytest.approx(28 / 28)
    assert 1000 * Train([wagon(84, resistance="wagon-plain")]).starting_drag == pytest.approx(
        142 / 28
    )


def test_near_grades_join_and_curves_count_both_ways():
    line = route((1000, 4), (500, 7, math.inf, 700), (3000, 12), (400, -3))
    joint, steep, descent = straighten(line)
    assert (joint.length_m, joint.sections) == (1500, 2)
    assert 1000 * joint.outward_grade == pytest.approx(5 + 1 / 3)
    assert 1000 * joint.return_grade == pytest.approx(-5 + 1 / 3)
    assert (steep.grade, descent.grade) == (0.012, -0.003)


@given(st.lists(st.tuples(st.integers(50, 3000), st.integers(-20, 20)), min_size=1, max_size=30))
def test_straightening_keeps_the_height_and_the_rule(sections):
    stretches, left = straighten(route(*sections)), list(sections)
    for stretch in stretches:
        own, left = left[: stretch.sections], left[stretch.sections :]
        assert stretch.grade * stretch.length_m == pytest.approx(
            sum(length * grade / 1000 for length, grade in own), abs=1e-9
        )
        assert all(length * abs(grade - 1000 * stretch.grade) < 2000.001 for length, grade in own)
        assert not min(grade for _, grade in own) < 0 < max(grade for _, grade in own)
    assert not left


def test_the_ruling_grade_is_the_steepest_mean_under_the_train():
    line = route((1000, 0), (300, 20), (1000, 4, math.inf, 700), (900, 9))
    assert 1000 * ruling_grade(line, 200) == pytest.approx(20)
    assert 1000 * ruling_grade(line, 1000) == pytest.approx(0.3 * 20 + 0.7 * 5)
    assert 1000 * ruling_grade(line, 9000) == pytest.approx((6000 + 5000 + 8100) / 3200)


def test_an_endless_route_has_no_profile():
    with pytest.raises(ValueError, match="endless"):
        straighten(Route())
