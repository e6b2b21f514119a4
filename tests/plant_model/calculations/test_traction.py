import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_model.calculations import (
    Adhesion,
    Koblov,
    RangeWarning,
    Train,
    Transmission,
    balancing_speed,
    net_forces,
    rated_speed,
)
from plant_model.formulas import GRAVITY
from tests.plant_model.calculations.builders import KMH, locomotive, train, wagon

RPM = 2 * math.pi / 60
DRIVE = Transmission(4.41, 1.05, motor_efficiency=0.92, gear_efficiency=0.975)
KOBLOV = Koblov(DRIVE, 0.085, math.radians(20), math.radians(30))


@pytest.mark.parametrize(
    ("adhesion", "speed_kmh", "psi"),
    [
        (Adhesion("diesel"), 0, 0.33),
        (Adhesion("dc-electric"), 45, 0.258),
        (Adhesion("ac-electric"), 29, 0.278),
        (Adhesion("ac-electric"), 129, 0.09 + 95 / 800),
        (Adhesion("steam"), 50, 0.2),
        (Adhesion("steam-1937", steam_a=3.6), 40, 0.2),
        (Adhesion("heavy-haul"), 70, 0.25),
    ],
)
def test_adhesion_formulas(adhesion, speed_kmh, psi):
    assert adhesion.psi(speed_kmh * KMH) == pytest.approx(psi)


def test_the_ac_formula_ends_at_150_kmh():
    with pytest.warns(RangeWarning, match="from 0 to 150 km/h"):
        Adhesion("ac-electric").psi(160 * KMH)


def test_the_heavy_haul_rule_gives_the_drives_power():
    power_w = Adhesion("heavy-haul").power_w(200e3, 54 * KMH, efficiency=0.9)
    assert power_w == pytest.approx(0.25 * 200e3 * GRAVITY * 15 / 0.9)


def test_adhesion_caps_each_locomotive_by_its_own_weight():
    pair = [locomotive(100, force_kn=600), locomotive(300, force_kn=200)]
    assert Train(pair).pull_n(0) == pytest.approx(0.33 * 100e3 * GRAVITY + 200e3)
    assert Train(pair, adhesion=None).pull_n(0) == 800e3


def test_the_classical_force_conserves_power():
    rail = DRIVE.at_rail(305e3, 476 * RPM)
    torque_kn_m = 9.55 * 305 / 476 * 0.92
    assert rail.torque_n_m / 1e3 == pytest.approx(torque_kn_m, rel=1e-4)
    assert rail.force_n / 1e3 == pytest.approx(2 * torque_kn_m * 4.41 * 0.975 / 1.05, rel=1e-4)
    assert rail.power_balance == pytest.approx(0.92 * 0.975)


def test_koblovs_force_is_as_published_and_makes_power():
    rail = KOBLOV.at_rail(305e3, 476 * RPM)
    cos_30, cos_20 = math.sqrt(3) / 2, 0.9396926
    assert rail.force_n == pytest.approx(rail.torque_n_m * cos_30 * 0.975 / (0.085 * cos_20))
    assert rail.power_balance > 1
    load_n = 11e3 * GRAVITY + rail.force_n / cos_30 * 0.5 + 11e3 * rail.speed_m_per_s**2 / 0.525
    assert KOBLOV.wheel_load_n(11e3, rail) == pytest.approx(load_n)


@given(st.sampled_from([DRIVE, KOBLOV]), st.floats(1e3, 2e6), st.floats(1, 400))
def test_the_power_for_a_force_undoes_the_force_from_a_power(method, power_w, rad_per_s):
    force_n = method.at_rail(power_w, rad_per_s).force_n
    assert method.power_for(force_n, rad_per_s) == pytest.approx(power_w)


def test_the_rotating_mass_stores_the_same_energy():
    speed = 20.0
    wheel_rad_per_s = speed / 0.525
    stored_j = (180 * wheel_rad_per_s**2 + 25 * (4.41 * wheel_rad_per_s) ** 2) / 2
    assert DRIVE.rotating_mass_kg(180, 25) * speed**2 / 2 == pytest.approx(stored_j)


def test_net_forces_of_a_light_engine():
    forces = net_forces(Train([locomotive()]), 20 * KMH)
    assert 1000 * forces.pulling == pytest.approx(450e3 / 184 / GRAVITY - 2.22)
    assert 1000 * forces.coasting == pytest.approx(-2.76)
    brakes = 8 * 37.27e3 * (0.6 * 160.8 / 404 * 0.6) / 184 / GRAVITY
    assert 1000 * forces.emergency_braking == pytest.approx(-2.76 - brakes, rel=1e-3)
    assert 1000 * forces.service_braking == pytest.approx(-2.76 - 0.8 * brakes, rel=1e-3)


@given(st.floats(15, 100))
def test_the_balancing_speed_undoes_the_net_force(speed_kmh):
    heavy = train(force_kn=600, power_kw=1500)
    grade = net_forces(heavy, speed_kmh * KMH).pulling
    assert balancing_speed(heavy, grade) == pytest.approx(speed_kmh * KMH)


def test_a_train_may_never_move_or_never_balance():
    assert balancing_speed(train(), 0.03) is None
    frictionless = Train([locomotive(resistance="none"), wagon(resistance="none")])
    assert balancing_speed(frictionless, 0.0) == math.inf


def test_the_rated_speed_is_the_knee_or_where_adhesion_lets_go():
    assert rated_speed(train(force_kn=450, power_kw=5000)) == pytest.approx(40 * KMH)
    strong = train(force_kn=600, power_kw=6000)
    speed = rated_speed(strong)
    assert 6000e3 / speed == pytest.approx(Adhesion().limit_n(184e3, speed), rel=1e-3)
    assert rated_speed(train(power_kw=None)) is None
