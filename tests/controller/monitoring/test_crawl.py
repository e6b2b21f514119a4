"""Brakes that keep a train from starting, and what must not pass for them."""

import pytest

from tests.controller.driving import drive, raised

START = {"train.speed_kmh": 0, "duration_s": 50}
STUCK = {"kind": "brakes-stuck", "target": 30, "value": 14, "at_s": 0}


def level(permille):
    return {"route.sections": [{"length_m": 5000, "grade_permille": permille}]}


def test_brakes_that_hold_the_wagons_behind_are_named_at_a_crawl():
    result = drive(STUCK, signals=True, **START, **level(0))
    assert result.signals["speed_kmh"].values.max() < 7
    assert list(raised(result)) == ["brakes-stuck"]


@pytest.mark.parametrize("values", [level(0), level(14), level(14) | {"controller.map": False}])
def test_a_slow_start_is_not_taken_for_them(values):
    assert raised(drive(**START, **values)) == {}


@pytest.mark.parametrize("gauge", ["front", "rear"])
def test_nor_is_a_gauge_that_reads_too_much(gauge):
    offset = {"kind": "gauge-offset", "target": gauge, "value": 400, "at_s": 5}
    idle = {"driver.script": [{"at_s": 0, "notch": 0}]}
    assert "brakes-stuck" not in raised(drive(offset, **START, **level(0), **idle))
