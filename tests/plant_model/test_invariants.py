"""What must hold for any train."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_model import Brakes, GearCurves, Order
from tests.plant_model.builders import gear, heavy_train, line, plant_of, run, slope, wagon

ENERGY_ERROR = 0.02  # of the starting energy, as docs/model.md states

gears = st.builds(
    lambda loading, absorbed, **rest: gear(loading, loading * (1 - absorbed), **rest),
    loading=st.floats(2e6, 40e6),
    absorbed=st.floats(0, 1),
    travel_m=st.floats(0.05, 0.4),
    structure_n_per_m=st.floats(50e6, 300e6),
    damping_n_s_per_m=st.floats(0, 6e5),
    viscous_n_s_per_m=st.sampled_from([0.0, 5e5]),
    slack_m=st.sampled_from([0.0, 0.01, 0.13]),
    preload_n=st.sampled_from([0.0, 1e5]),
)
gears |= st.builds(
    lambda draft, buff: replace(
        draft, buff=GearCurves(buff.travel_m, buff.loading_n, buff.unloading_n)
    ),
    gears,
    gears,
)
wagons = st.builds(
    wagon,
    mass_kg=st.floats(15e3, 160e3),
    rotating_mass_share=st.floats(0, 0.1),
    gear=gears,
    slack=st.sampled_from(["bunched", "stretched", "neutral", "random"]),
    rigid_behind=st.booleans(),
)
trains = st.lists(wagons, min_size=2, max_size=10)


@st.composite
def jostled(draw):
    """Vehicles, and a speed for each."""
    vehicles = draw(trains)
    return vehicles, tuple(draw(st.floats(-2, 2)) for _ in vehicles)


def inertia_kg(vehicles):
    return np.array([each.mass_kg * (1 + each.rotating_mass_share) for each in vehicles])


@given(jostled())
def test_momentum_is_conserved(case):
    vehicles, speeds = case
    plant = run(plant_of(vehicles, speeds_m_per_s=speeds), 10)
    masses = inertia_kg(vehicles)
    assert masses @ plant.speeds_m_per_s == pytest.approx(masses @ speeds, abs=1e-3)


@given(jostled())
def test_without_traction_energy_never_passes_its_start(case):
    vehicles, speeds = case
    plant, masses = plant_of(vehicles, speeds_m_per_s=speeds), inertia_kg(vehicles)
    energies = [masses @ run(plant, 0.015).speeds_m_per_s ** 2 for _ in range(200)]
    assert max(energies) <= (1 + ENERGY_ERROR) * (masses @ np.square(speeds)) + 1e-6


def test_gears_that_absorb_nothing_do_not_gain_energy_over_many_impacts():
    elastic = gear(40e6, 40e6, slack_m=0.01, structure_n_per_m=50e6, damping_n_s_per_m=0.0)
    speeds = (2.0, -1.0, 0.5, -2.0, 0.5)
    plant = plant_of([wagon(mass_kg=15e3, gear=elastic)] * 5, speeds_m_per_s=speeds)
    energies = [np.square(run(plant, 1).speeds_m_per_s).sum() for _ in range(120)]
    assert max(energies) <= (1 + ENERGY_ERROR) * np.square(speeds).sum()


@pytest.mark.parametrize("damping", [0.0, 1e4, 1e5])
def test_vehicles_that_ring_below_a_preload_do_not_gain_energy(damping):
    held = gear(2e6, 1e6, slack_m=0.0, preload_n=1e5, damping_n_s_per_m=damping)
    ringing = wagon(mass_kg=45e3, gear=replace(held, structure_n_per_m=300e6))
    speeds = (-0.005, 0.005)
    plant = plant_of([ringing] * 2, speeds_m_per_s=speeds)
    energies = [np.square(run(plant, 0.015).speeds_m_per_s).sum() for _ in range(200)]
    assert max(energies) <= (1 + ENERGY_ERROR) * np.square(speeds).sum()


@given(jostled())
def test_no_force_arises_inside_the_slack(case):
    vehicles, speeds = case
    plant = plant_of(vehicles, speeds_m_per_s=speeds)
    slack_m = np.array([each.gear.slack_m for each in vehicles])
    half_m = (slack_m[:-1] + slack_m[1:]) / 4 * [not each.rigid_behind for each in vehicles[:-1]]
    for _ in range(60):
        gaps_m = -np.diff(run(plant, 0.025).positions_m) - 14.0
        assert not plant.forces_n[np.abs(gaps_m) < half_m - 1e-9].any()


@given(trains, st.floats(-20, 20), st.sampled_from(["pipe", "wave"]))
def test_a_braked_train_stays_still(vehicles, permille, model):
    plant = plant_of(vehicles, route=slope(permille), brake="full-service", brakes=Brakes(model))
    start_m = plant.positions_m
    assert (run(plant, 30).positions_m == start_m).all()
    assert not plant.speeds_m_per_s.any()


@given(trains, st.floats(0.1, 10))
def test_resistance_and_brakes_stop_a_train_and_leave_it_stopped(vehicles, speed):
    vehicles = [replace(each, resistance="wagon-roller") for each in vehicles]
    plant = run(plant_of(vehicles, Order(0, brake="emergency"), speed_m_per_s=speed), 90)
    assert np.abs(plant.speeds_m_per_s).max() < 1e-6
    assert plant.statistics().distance_m > 0


def outcome(plant):
    figures, history = plant.statistics(), plant.history()
    arrays = (figures.draft_n, figures.fatigue, plant.forces_n, *history.train.values())
    return [each.tobytes() for each in arrays], plant.time_s, plant.events, plant.measure(0)[:3]


@given(st.lists(st.sampled_from([0.001, 0.0125, 1 / 30, 0.02, 0.7, 3.3]), max_size=40))
def test_how_a_run_is_cut_into_calls_changes_nothing(cuts):
    def make():
        route = line((1400, 0), (5000, -15), rail="wet")
        speeds = {"speed_m_per_s": 10, "hold_speed_m_per_s": 8}
        return plant_of(heavy_train("random"), route=route, duration_s=40, **speeds)

    cut = make()
    for seconds in cuts:
        run(cut, seconds).measure(0)
        cut.truth()
    cut.statistics()
    assert outcome(run(cut)) == outcome(run(make()))
