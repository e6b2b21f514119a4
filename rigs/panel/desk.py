"""The handles and the STOP button of a simulation, with a record of what was done with them."""

from collections import deque
from collections.abc import Iterable
from typing import get_args

from rigs.errors import InputError
from rigs.hardware.feed import Message
from rigs.hardware.links.rig import Wiring
from rigs.inputs.scenario import Fault, Scenario
from rigs.inputs.scenario.settings import ScriptLine
from rigs.inputs.scenario.train import BrakeStep
from rigs.panel.switches import Switches
from rigs.simulation import Simulation

BRAKES: tuple[BrakeStep, ...] = get_args(BrakeStep)
TOP_NOTCH = 8
STOP = Fault(kind="emergency-stop")


def split_script(scenario: Scenario) -> tuple[Scenario, list[ScriptLine]]:
    """Take out the later lines. A desk plays them, so that a hand can take over for good."""
    script = sorted(scenario.driver.script, key=_order)
    later = [line for line in script if line.at_s or line.at_m is not None]
    first = [line.model_dump() for line in script if line not in later]
    return scenario.with_values({"driver.script": first}), later


class Desk:
    """Everything done here can be written as a scenario's script and faults."""

    def __init__(
        self, simulation: Simulation, script: Iterable[ScriptLine], rig: Wiring | None
    ) -> None:
        self.faults = Switches(simulation, rig)
        self._simulation = simulation
        scenario = simulation.scenario
        self._queue(script)
        self._lines = list(scenario.driver.script)
        self._hold_speed_kmh = scenario.driver.hold_speed_kmh
        for line in self._lines:
            if line.unit == "lead":
                self._hold_speed_kmh = line.hold_speed_kmh
        self._has_lead = any(vehicle.role == "lead" for vehicle in scenario.vehicles())
        self._works_helpers_brakes = False

    @property
    def stopped(self) -> bool:
        """Whether STOP is latched."""
        return self.faults.find(STOP) is not None

    def tick(self) -> None:
        """Play the script's lines that are due, and then one tick of the simulation."""
        now_s, timed, placed = round(self._simulation.time_s, 9), self._timed, self._placed
        while timed and timed[0].at_s <= now_s:
            self._move(timed.popleft())
        while placed and (placed[0].at_m or 0) <= self._head_m:
            self._move(placed.popleft())
        self._simulation.tick()

    def drive(self, line: ScriptLine) -> None:
        """Move the lead's handles now, and take over from its script."""
        if self.stopped:
            raise InputError("STOP is latched; reset it first")
        if not self._has_lead and (line.notch or line.hold_speed_kmh is not None):
            raise InputError("this train has no lead locomotive")
        self._queue(line for line in self._script if line.unit != "lead")
        self._move(line)
        if self._works_helpers_brakes and (line.brake or line.hold_speed_kmh is not None):
            self._move(ScriptLine(at_s=0, unit="helper", brake=line.brake or "release"))

    def step(self, notches: int, brakes: int) -> None:
        """Move the handles from where they are. No step applies the emergency brake."""
        truth = self._simulation.plant.truth()
        notch, brake = round(truth["lead_notch"]), round(truth["lead_brake"])
        if notches:
            self.drive(ScriptLine(at_s=0, notch=min(max(notch + notches, -TOP_NOTCH), TOP_NOTCH)))
        if brakes and 0 <= brake + brakes < BRAKES.index("emergency"):
            self.drive(ScriptLine(at_s=0, brake=BRAKES[brake + brakes]))

    def stop(self) -> None:
        """Cut every locomotive, apply the emergency brake and drop the script, until `reset`."""
        if self.stopped:
            return
        self._queue([])
        self._move(ScriptLine(at_s=0, notch=0, brake="emergency"))
        scenario = self._simulation.scenario
        if scenario.controller.scripted and scenario.helper_units():
            # With the script gone, nothing but this desk could release their valves again.
            self._works_helpers_brakes = True
            self._move(ScriptLine(at_s=0, unit="helper", notch=0, brake="emergency"))
        self.faults.inject(STOP)
        detail = "STOP was pressed: every locomotive is cut, and the emergency brake is applied."
        self._simulation.note("warning", "stop-pressed", detail)

    def reset(self) -> None:
        """Unlatch STOP. The handles stay at idle and emergency until they are moved."""
        if not self.stopped:
            raise InputError("STOP is not latched")
        self.faults.clear(STOP)
        self._simulation.note("info", "stop-reset", "STOP was reset.")

    def state(self) -> Message:
        """What the page shows of the desk."""
        # The driver gives up holding when the pipe is torn open.
        gave_up = BRAKES[round(self._simulation.plant.truth()["lead_brake"])] == "emergency"
        return {
            "hold_speed_kmh": None if gave_up else self._hold_speed_kmh,
            "script_lines": sum(line.unit == "lead" for line in self._script),
            "stopped": self.stopped,
            "faults": self.faults.listed(),
        }

    def record(self) -> Message:
        """The script and faults that repeat the run so far, and the events to expect of it."""
        events = (event for event in self._simulation.events if event["source"] != "rig")
        now_s = round(self._simulation.time_s, 9)
        played = (line for line in self._lines if (line.at_s or 0) < now_s)
        return {
            "duration_s": self._plant_s,
            "script": [line.model_dump(exclude_none=True) for line in played],
            "faults": self.faults.so_far(),
            "events": sorted({event["name"] for event in events if event["level"] != "info"}),
        }

    @property
    def _plant_s(self) -> float:
        """The plant's own step, which a tick need not fall on. Its script goes by this time."""
        return round(self._simulation.plant.time_s, 9)

    @property
    def _head_m(self) -> float:
        return self._simulation.plant.truth()["position_m"]

    @property
    def _script(self) -> list[ScriptLine]:
        """The lines that are still to be played."""
        return [*self._timed, *self._placed]

    def _queue(self, script: Iterable[ScriptLine]) -> None:
        """Keep the lines in two queues, by time and by place, as the plant does with its own."""
        lines = sorted(script, key=_order)
        self._timed = deque(line for line in lines if line.at_m is None)
        self._placed = deque(line for line in lines if line.at_m is not None)

    def _move(self, line: ScriptLine) -> None:
        line = line.model_copy(update={"at_s": self._plant_s, "at_m": None})
        self._simulation.drive(line)
        self._lines.append(line)
        if line.unit == "lead":
            self._hold_speed_kmh = line.hold_speed_kmh


def _order(line: ScriptLine) -> tuple[float, float]:
    return line.at_m or 0, line.at_s
