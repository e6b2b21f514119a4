import tomllib

import pytest

from rigs.simulation import Simulation
from tests.rigs.experiments.studies.builders import refusal, study
from tests.rigs.running import drawbar, short_file

# Its effort is least at gain = 3 and lag_s = 0.5, and so then is the train's energy.
BOWL = """from math import log
from controller import Parameter, Request
class Bowl:
    PARAMETERS = {"gain": Parameter(8, 0, 10), "lag_s": Parameter(20, 0.1, 100, "s")}
    def __init__(self, settings):
        own = settings.parameters
        self.effort_n = min(3e3 * (own["gain"] - 3) ** 2 + 5e3 * log(own["lag_s"] / 0.5) ** 2, 3e5)
    def step(self, sensed):
        return Request(self.effort_n)
"""
ONLY_ENERGY = ["--weights", *(f"{term}=0" for term in ("peak", "worst", "fatigue", "opposition"))]


@pytest.fixture
def bowl(tmp_path):
    (tmp_path / "bowl.py").write_text(BOWL)
    few = {"train.vehicles.2.count": 4, "train.vehicles.4.count": 4, "duration_s": 6}
    driver = {"driver": {"script": [{"at_s": 0, "notch": 4}]}}
    return ["tune", short_file(tmp_path, **few, **driver), "--law", f"{tmp_path}/bowl.py:Bowl"]


def test_the_search_finds_a_known_best_and_prints_a_table_that_can_be_pasted(tmp_path, bowl):
    found = study(tmp_path, *bowl, *ONLY_ENERGY, "--generations", 16)
    assert found["parameters"]["gain"] == pytest.approx(3, abs=0.5)
    assert found["parameters"]["lag_s"] == pytest.approx(0.5, rel=0.4)
    assert found["confirms"] is True
    assert tomllib.loads(found["table"]) == {"controller": {"parameters": found["parameters"]}}


def test_an_interrupted_search_resumes_to_the_same_answer(tmp_path, bowl, monkeypatch):
    whole = study(tmp_path, *bowl, "--generations", 2)
    begun, begin = [], Simulation.__init__

    def counted(*arguments, **options):
        begun.append(None)
        if len(begun) == 11:
            raise KeyboardInterrupt
        begin(*arguments, **options)

    monkeypatch.setattr(Simulation, "__init__", counted)
    with pytest.raises(SystemExit, match="130"):
        study(tmp_path, *bowl, "--generations", 2)
    assert study(tmp_path, *bowl, "--generations", 2) == whole
    assert len(begun) == whole["runs"] + 1


def test_our_law_is_searched_on_some_seeds_of_the_fleet_and_confirmed_on_others(tmp_path):
    brief = ["--fleet", 1, "--generations", 1, "--population", 4, "--set", "duration_s=8"]
    ran = drawbar("study", "tune", *brief, "--control", "map", "--out", tmp_path, "--workers", 1)
    assert ran.code == 0
    assert "on fleet/1000 (with a map), and was confirmed on fleet/1001" in ran.out
    assert "\n[controller.parameters]\n" in ran.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--parameters", "gian"], "did you mean gain?"),
        (["--weights", "peek=1"], "did you mean peak?"),
        (["--weights", "peak=nan"], "give a number"),
        (["--fleet", 2], "not both"),
        (["--set", "controller.parameters.gain=11"], "from 0 to 10"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, bowl, arguments, words):
    assert words in refusal(tmp_path, *bowl, *arguments)


def test_a_mode_that_no_parameter_reaches_is_refused(tmp_path):
    file = short_file(tmp_path, **{"controller.mode": "fixed"})
    assert "fixed has no parameters" in refusal(tmp_path, "tune", file)


def test_a_sample_takes_the_trips_in_turn_and_still_finds_the_best(tmp_path, bowl):
    tune, file, *law = bowl
    light = tmp_path / "light.toml"
    light.write_text(f'extends = "{file}"\n[driver]\nscript = [{{ at_s = 0, notch = 1 }}]\n')
    search = [*law, *ONLY_ENERGY, "--generations", 16, "--confirm", 0]
    found = study(tmp_path, tune, file, light, *search, "--sample", 1)
    assert found["parameters"]["gain"] == pytest.approx(3, abs=0.7)
    assert found["parameters"]["lag_s"] == pytest.approx(0.5, rel=0.6)
    # Six candidates a generation on one trip; and radio, the start and the centre on both.
    assert found["runs"] == 16 * 6 + 3 * 2
