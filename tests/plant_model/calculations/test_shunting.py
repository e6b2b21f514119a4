import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_model.calculations import Frolov, HalfTrip, RangeWarning, RootFit
from tests.plant_model.calculations.builders import KMH

lengths, wagon_counts = st.floats(1, 5000), st.integers(0, 100)
limits = st.floats(3 * KMH, 60 * KMH)


@pytest.mark.parametrize(
    ("length_m", "peak_kmh", "improved_min", "norm_min"),
    [
        (50, 12.15, 0.49, 1.27),
        (150, 21.04, 0.86, 1.37),
        (450, 36.44, 1.48, 1.67),
        (800, 48.59, 1.98, 2.02),
        (1200, 59.51, 2.42, 2.42),
    ],
)
def test_the_published_light_engine(length_m, peak_kmh, improved_min, norm_min):
    trip = HalfTrip(length_m, 0, 60 * KMH)
    found = trip.peak_m_per_s / KMH, trip.improved_s / 60, trip.norm_s / 60
    assert found == pytest.approx((peak_kmh, improved_min, norm_min), abs=0.005)


def test_50_kmh_takes_about_850_m_and_not_the_misprinted_895():
    assert HalfTrip(100, 0, 50 * KMH).length_to_limit_m == pytest.approx(847.2, abs=0.05)


@pytest.mark.parametrize(
    ("limits_kmh", "span_m", "b0", "b1"),
    [
        ((50, 60), (800, 1050), -0.006, 0.070),
        ((40, 50), (500, 800), -0.058, 0.072),
        ((30, 40), (350, 500), -0.069, 0.074),
        ((25, 30), (200, 300), -0.034, 0.072),
    ],
)
def test_the_published_fits_agree_with_ours(limits_kmh, span_m, b0, b1):
    spaced_m = np.arange(span_m[0], span_m[1] + 1, 10.0).tolist()
    for limit_kmh in limits_kmh:
        times_s = [HalfTrip(length, 0, limit_kmh * KMH).improved_s for length in spaced_m]
        fit = RootFit.fit(spaced_m, times_s)
        assert fit.close_enough and fit.significant
        ours = [fit.time_s(length) / 60 for length in spaced_m]
        assert b0 + b1 * np.sqrt(spaced_m) == pytest.approx(ours, rel=0.02)


@given(lengths, lengths, wagon_counts, limits)
def test_a_longer_half_trip_never_takes_less_time(one_m, other_m, wagons, limit):
    short, long = (HalfTrip(length, wagons, limit) for length in sorted([one_m, other_m]))
    assert long.improved_s >= short.improved_s * (1 - 1e-15)
    assert long.norm_s >= short.norm_s


@given(lengths, wagon_counts, limits)
def test_the_improved_time_never_exceeds_the_norm_and_meets_it_at_the_limit(length, wagons, limit):
    trip = HalfTrip(length, wagons, limit)
    assert trip.improved_s <= trip.norm_s
    if trip.peak_m_per_s < limit:
        assert trip.improved_s == pytest.approx((2.44 + 0.1 * wagons) * trip.peak_m_per_s / KMH)
    reaching = HalfTrip(trip.length_to_limit_m, wagons, limit)
    assert reaching.free_peak_m_per_s == pytest.approx(limit)
    assert reaching.improved_s == pytest.approx(reaching.norm_s)


def test_the_f_test_against_a_hand_calculation():
    fit = RootFit.fit([1, 4, 9, 16], [2, 3, 5, 6])
    assert (fit.b0_s, fit.b1_s) == pytest.approx((0.5, 1.4))
    assert fit.f_ratio == pytest.approx((10 / 3) / (0.2 / 2))
    assert fit.f_critical == pytest.approx(19.16, abs=0.005)
    assert fit.significant
    assert fit.largest_deviation == pytest.approx(0.1)
    assert not fit.close_enough


def test_an_exact_fit_and_a_worthless_one():
    assert RootFit.fit([100, 400, 900], [10, 20, 30]).f_ratio == math.inf
    assert not RootFit.fit([100, 200, 300, 400], [60, 90, 55, 80]).significant


def test_frolovs_figures_come_from_timings():
    frolov = Frolov.fit([0, 10, 20], [59, 74, 83])
    assert (frolov.engine_s, frolov.per_wagon_s, frolov.time_s(30)) == pytest.approx((60, 1.2, 96))
    with pytest.raises(ValueError, match="two different"):
        Frolov.fit([5, 5], [60, 62])


def test_nonsense_is_refused_and_a_high_limit_is_warned_of():
    with pytest.raises(ValueError, match="length_m"):
        HalfTrip(math.nan, 0, 10)
    with pytest.warns(RangeWarning, match="from 0 to 60 km/h"):
        HalfTrip(500, 0, 80 * KMH)
