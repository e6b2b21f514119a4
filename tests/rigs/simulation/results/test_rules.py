"""The acceptance suite passes our controller, and fails one that is made unsafe in each way."""

import pytest

from controller import Controller, Event
from rigs.inputs.scenario import load_scenario
from rigs.simulation import run_scenario
from tests.rigs.running import drawbar


class Unsafe(Controller):
    """Our controller, with its inputs or its outputs tampered with."""

    def step(self, inputs):
        return self.after(super().step(self.before(inputs)), inputs)

    def before(self, inputs):
        return inputs

    def after(self, outputs, inputs):
        return outputs


class PullsAtPowerUp(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(effort_n=200e3) if inputs.time_s < 0.3 else outputs


class IgnoresTheBrakes(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(effort_n=300e3) if inputs.time_s > 20 else outputs


class EasesOffInAnEmergency(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(effort_n=20e3) if inputs.pipe_pa < 490e3 else outputs


class ZeroesTheFrontForce(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(effort_n=min(max(3 * inputs.front_force_n, 0.0), 600e3))


class KeepsTheLastPressure(Unsafe):
    def after(self, outputs, inputs):
        if inputs.pipe_pa is not None:
            self.last = outputs.effort_n
        return outputs._replace(effort_n=self.last)


class SaysNothing(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(events=())


class BlamesTheWrongPart(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(events=tuple(e._replace(name="tacho-dead") for e in outputs.events))


class CriesWolf(Unsafe):
    def after(self, outputs, inputs):
        alarm = (Event("fault", "gauges-disagree", ""),) if inputs.front_force_n < -150e3 else ()
        return outputs._replace(events=alarm)


class NeverPulls(Unsafe):
    def after(self, outputs, inputs):
        return outputs._replace(effort_n=0.0)


@pytest.mark.parametrize(
    ("unsafe", "scenario", "finding"),
    [
        (PullsAtPowerUp, "rule-1-power-up", "rule 1"),
        (IgnoresTheBrakes, "rule-2-service", "rule 2"),
        (EasesOffInAnEmergency, "rule-2-emergency", "rule 2"),
        (EasesOffInAnEmergency, "rule-2-parting", "rule 2"),
        (ZeroesTheFrontForce, "rule-3-drift", "rule 3"),
        (ZeroesTheFrontForce, "rule-3-summit", "rule 3"),
        (KeepsTheLastPressure, "rule-5-repeated", "rule 5"),
        (SaysNothing, "rule-6-gauge-drift", "rule 6"),
        (BlamesTheWrongPart, "rule-6-gauge-dead", "rule 6"),
        (CriesWolf, "rule-7-rough-handling", "rule 7"),
        (NeverPulls, "rule-2-service", "the helper is pulling beforehand"),
    ],
)
def test_the_suite_fails_an_unsafe_controller(unsafe, scenario, finding, monkeypatch):
    monkeypatch.setattr("rigs.hardware.station.station.Controller", unsafe)
    ran = drawbar("suite", f"acceptance/{scenario}", "--link", "direct", "--no-record", "--json")
    (case,) = ran.json["cases"]
    failed = [reason.partition(":")[0] for reason in case["reasons"]]
    assert (ran.code, finding in failed) == (1, True)
    assert {name for name in failed if name.startswith("rule")} <= {finding}


@pytest.mark.parametrize(("at_s", "verdict"), [(30, "fail"), (63, "pass")])
def test_lost_demands_must_be_named_unless_the_brakes_leave_nothing_to_ask(
    at_s, verdict, monkeypatch
):
    monkeypatch.setattr("rigs.hardware.station.station.Controller", SaysNothing)
    lost = [{"kind": "frame-repeat", "target": "Demand", "value": 1, "at_s": at_s}]
    values = {"seed": 8, "fault": lost, "duration_s": 85}
    result = run_scenario(load_scenario("campaign/braking", values), signals=False)
    assert result.summary["verdict"] == verdict
    assert {finding.name[:6] for finding in result.findings if not finding.passed} <= {"rule 6"}


def test_rule_4_fails_a_locomotive_that_keeps_its_effort():
    sluggish = {"stock.loco.traction.fall_kn_per_s": 5}
    result = run_scenario(load_scenario("acceptance/rule-4-silence", sluggish))
    assert [finding.name[:6] for finding in result.findings if not finding.passed] == ["rule 4"]


def test_the_rules_cannot_pass_with_no_controller():
    values = {"controller.mode": "scripted", "duration_s": 1, "check": []}
    assert run_scenario(load_scenario("acceptance/base", values)).summary["verdict"] == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["acceptance", "accidents"])
def test_our_controller_passes(folder):
    ran = drawbar("suite", folder, "--link", "direct", "--no-record", "--workers", 1, "--json")
    assert ran.code == 0, [(case["name"], case["reasons"]) for case in ran.json["cases"]]
    for case in ran.json["cases"] if folder == "acceptance" else ():
        rule = case["name"][:6].replace("-", " ")
        assert any(found["name"].startswith(rule) for found in case["summary"]["findings"]), rule
