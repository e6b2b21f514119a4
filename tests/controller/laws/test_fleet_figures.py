"""Guards the figures that docs/controller.md gives for the fleet."""

import pytest

from tests.rigs.running import drawbar

# Peak, fatigue, energy, time, worst peak and opposition: a little over what these trips give.
BOUNDS = {
    "with a map": (1.15, 2.0, 1.06, 1.035, 3.2, 0.04),
    "no map": (1.18, 2.7, 1.06, 1.06, 3.0, 0.09),
    "assisted": (1.01, 1.05, 1.02, 1.01, 1.2, 0.025),
}


@pytest.mark.slow
def test_the_law_keeps_its_figures_on_the_fleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = drawbar("trials", "--fleet", 12, "--first-seed", 12, "--quick", "--workers", 1, "--json")
    assert ran.json["failed_trips"] == []
    for case in ran.json["cases"]:
        found = (*case["means"].values(), case["worst_peak"], case["opposition_share"])
        over = [(x, most) for x, most in zip(found, BOUNDS[case["case"]], strict=True) if x > most]
        assert over == [], case["case"]
