import numpy as np
import pytest

from plant_model import Drive, PlantSetup, reference
from plant_model.formulas import shoe_force_factor
from tests.plant_model.builders import efforts, gear, locomotive, train, wagon

pytestmark = pytest.mark.slow  # the references compile in every process


# From rest and with no damping, semi-implicit Euler is the leapfrog method, of second order.
ORDERS = {reference.EULER: 2, reference.TAYLOR: 2, reference.RK2: 2, reference.RK4: 4}


@pytest.mark.parametrize(("method", "order"), ORDERS.items())
def test_each_method_converges_at_its_own_order(method, order):
    spring = gear(20e6, 20e6, 1.0, structure_n_per_m=20e6, slack_m=0.0)
    pair = (locomotive(gear=spring, drive=Drive(efforts(400e3), lag_s=0.5)), wagon(gear=spring))
    setup = PlantSetup(pair, duration_s=1.0)
    exact = reference.start(setup, reference.RK4, 1e-4).distance_m
    coarse, fine = (reference.start(setup, method, h).distance_m - exact for h in (0.002, 0.001))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


def test_a_stop_with_the_speed_factor_at_one_has_the_length_of_an_even_brake_with_a_lag():
    setup = PlantSetup((wagon(), wagon()), speed_m_per_s=10, duration_s=40)
    braking = 8 * 37.27e3 * shoe_force_factor(False, 37.27e3) / 84e3
    time_s = np.linspace(0, 40, 40_001)
    speed = np.maximum(10 - braking * (time_s + np.expm1(-0.15 * time_s) / 0.15), 0)
    found = reference.emergency_stop(setup, reference.NO_SPEED).distance_m
    assert found == pytest.approx(speed.sum() * 1e-3, rel=0.005)


def test_a_train_that_the_reference_cannot_model_is_refused():
    mixed = PlantSetup((*train(3), wagon(gear=gear(10e6))), duration_s=1)
    with pytest.raises(ValueError, match="one gear"):
        reference.start(mixed, reference.RK4, 0.005)
