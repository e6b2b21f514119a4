import pytest

from plant_model.fatigue import SnCurve, chance_above_strength


def test_a_power_law_holds_on_both_sides_of_its_point():
    curve = SnCurve.power_law(4, 1e6, 1e5)
    assert curve.damage_per_cycle([0, 0.5e6, 1e6, 3e6]) == pytest.approx(
        [0, 1e-5 / 16, 1e-5, 81e-5]
    )


def test_a_table_bends_at_its_knee_and_spares_what_is_under_the_endurance_limit():
    curve = SnCurve((1e5, 1e6, 1e7), (1e10, 1e5, 1e2), endurance_n=2e5)
    lives = 1 / curve.damage_per_cycle([0.5e6, 2e6])
    assert lives == pytest.approx([1e5 * 2**5, 1e5 / 2**3])
    assert curve.damage_per_cycle(1.9e5) == 0


def test_the_chance_of_a_break_follows_the_normal_distribution():
    found = chance_above_strength([1900, 2500, 2800], 2500, 300)
    assert found == pytest.approx([0.02275, 0.5, 0.84134], abs=1e-5)
