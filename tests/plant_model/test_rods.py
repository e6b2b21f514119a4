import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal

from plant_model import Drive, Order, Plant, PlantSetup
from plant_model.rods import Locomotive, Rod, natural_frequencies, rod_forces
from tests.plant_model.builders import efforts, gear, train

STIFFNESS = 20e6


def test_a_free_rod_rings_at_whole_multiples_of_its_round_trip():
    round_trip_s = 2 * 50 * math.sqrt(80e3 / STIFFNESS)
    found = natural_frequencies([Rod(50, 80e3, STIFFNESS)], 4)
    assert found == pytest.approx(np.arange(1, 5) / round_trip_s)


def test_a_locomotive_as_heavy_as_its_train_gives_the_roots_of_tan_x_equal_to_minus_x():
    crossing_s = 50 * math.sqrt(80e3 / STIFFNESS)
    found = natural_frequencies([Locomotive(50 * 80e3), Rod(50, 80e3, STIFFNESS)], 3)
    assert math.tau * found * crossing_s == pytest.approx([2.02876, 4.91318, 7.97867], abs=1e-5)


masses, stiffnesses = st.floats(20e3, 200e3), st.floats(5e6, 50e6)
rods = st.builds(Rod, st.integers(40, 80), masses, stiffnesses)
locomotives = st.builds(Locomotive, masses, stiffness_n_per_m=stiffnesses)


@given(st.lists(rods | locomotives, max_size=4), rods)
def test_no_low_mode_of_the_chain_is_missed(ahead, last):
    vehicles = [part for part in (*ahead, last) for _ in range(getattr(part, "wagons", 1))]
    mass = np.array([vehicle.mass_kg for vehicle in vehicles])
    half_give = np.array([0.5 / vehicle.stiffness_n_per_m for vehicle in vehicles])
    spring = 1 / (half_give[1:] + half_give[:-1])
    diagonal = (np.r_[0, spring] + np.r_[spring, 0]) / mass
    squares = eigh_tridiagonal(diagonal, -spring / np.sqrt(mass[1:] * mass[:-1]), eigvals_only=True)
    chain_hz = np.sqrt(squares[1:4]) / math.tau
    assert natural_frequencies([*ahead, last], 3) == pytest.approx(chain_hz, rel=0.01)


def test_the_first_wave_arrives_on_time_and_rises_as_the_locomotive_gathers_speed():
    impedance, arrival_s = math.sqrt(80e3 * STIFFNESS), 20 * math.sqrt(80e3 / STIFFNESS)
    times = np.linspace(0, 4, 41)
    parts = [Locomotive(400e3, 300e3), Rod(60, 80e3, STIFFNESS)]
    expected = -300e3 * np.expm1(-impedance / 400e3 * np.maximum(times - arrival_s, 0))
    assert rod_forces(parts, times)[:, 20] == pytest.approx(expected, abs=2e3)


def test_forces_settle_to_those_of_steady_acceleration():
    parts = [Locomotive(100e3, 300e3, 0.5), Rod(20, 50e3, STIFFNESS), Locomotive(100e3, 60e3, 0, 3)]
    acceleration = 360e3 / 1200e3
    expected = 300e3 - acceleration * (100e3 + 50e3 * np.arange(21))
    assert rod_forces(parts, 500.0, 0.1)[0] == pytest.approx(expected, abs=1)


def test_the_plant_follows_the_closed_form_with_a_helper_that_starts_late():
    figures = {"structure_n_per_m": STIFFNESS, "viscous_n_s_per_m": 0.02 * STIFFNESS}
    elastic = gear(STIFFNESS, STIFFNESS, 1.0, slack_m=0.0, **figures)
    setup = PlantSetup(
        train(30, 20, gear=elastic, drive=Drive(efforts(400e3), lag_s=0.5)),
        script=(Order(0, notch=8), Order(3, "helper", notch=8)),
        scripted_helpers=True,
        duration_s=20,
        watched_connections=tuple(range(1, 52)),
    )
    plant = Plant(setup)
    plant.advance(20)
    history = plant.history()
    lead, helper = (Locomotive(184e3, 400e3, 0.5, at_s, STIFFNESS) for at_s in (0, 3))
    parts = [lead, Rod(30, 84e3, STIFFNESS), helper, Rod(20, 84e3, STIFFNESS)]
    expected = rod_forces(parts, history.time_s, 0.02)
    found = np.column_stack(list(history.watched.values()))
    assert np.abs(found - expected).max() < 0.03 * np.abs(expected).max()


@pytest.mark.parametrize(
    "parts", [[], [Locomotive(1e5)], [Rod(0, 1e4, 1e6)], [Locomotive(-1), Rod(5, 1e4, 1e6)]]
)
def test_an_impossible_train_is_refused(parts):
    with pytest.raises(ValueError, match=r"rod|positive"):
        natural_frequencies(parts)
