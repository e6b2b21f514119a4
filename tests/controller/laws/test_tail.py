"""A helper at the tail with no map, whose gauge's zero is all that calibrates its grade."""

import pytest

from rigs.simulation import run_scenario
from tests.controller.laws.trips import efforts_kn, learned, trip

TRAIN = [{"stock": "loco", "role": "lead"}, {"stock": "wagon", "count": 96}]
TRAIN += [{"stock": "loco", "role": "helper"}]


def blind(sections, **values):
    return trip(sections, train__vehicles=TRAIN, controller__map=False, **values)


@pytest.mark.parametrize("seed", [101, 105, 106, 109])
def test_its_own_gentle_push_is_not_taken_for_the_gauges_zero(seed):
    scenario = blind(((9000, 0),), seed=seed, controller__rate_hz=50, duration_s=90)
    estimates, truth, _ = learned(scenario)
    assert estimates["front_zero_n"] == pytest.approx(truth["front_zero_n"], abs=5e3)


def test_it_observes_a_climb_although_its_coupler_has_never_floated():
    script = [{"at_s": 0, "notch": 5}]
    noisy = {"sensors__gauge_noise_kn": 25}  # which hides every blow
    scenario = blind(((2000, 0), (9000, 8)), driver__script=script, duration_s=220, **noisy)
    signals = run_scenario(scenario).signals
    time_s, grades = signals["helper_estimated_grade"]
    assert not signals["helper_estimated_front_zero_kn"].values.any()
    assert grades[time_s > 150].mean() == pytest.approx(0.008, abs=0.003)


def test_it_does_not_go_on_climbing_when_the_air_has_hidden_the_summit():
    script = [{"at_s": 0, "notch": 2}, {"at_s": 30, "notch": 7}]
    script += [{"at_s": 280, "notch": -4, "brake": "minimum"}, {"at_s": 340, "brake": "release"}]
    scenario = blind(((2000, 0), (2700, 7), (9000, -8)), driver__script=script, duration_s=420)
    helper_kn, lead_kn = efforts_kn(scenario, 370)
    assert lead_kn < -150
    assert helper_kn < 40
