"""One step: screen the inputs, diagnose, ask the law, and let the supervisor decide."""

import sys
from collections.abc import Callable
from math import isfinite
from typing import Any

from controller.alarms import Alarms
from controller.brake_pipe import PipeWatch
from controller.guard import IDLE, LawGuard, UserLaw
from controller.law import Law, Request, Sensed
from controller.laws import build_law
from controller.memory import Memory
from controller.notches import NotchPicker
from controller.screening import Screen
from controller.settings import Settings
from controller.signals import Inputs, Outputs
from controller.snapshot import Reader, Writer
from controller.supervisor import Pipe, Situation, Supervisor
from controller.traction import Traction

STATE_FORMAT = 1
REVIEW_S = 0.099
LawClass = Callable[[Settings], Law]


class Controller:
    """The controller of one helper unit. `law` is a user's class, to run in place of ours.

    Whoever knows that this is not the trip's first start says so with `restarted`.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        memory: Memory | None = None,
        law: LawClass | None = None,
        restarted: bool = False,
    ) -> None:
        self._settings = settings
        self._alarms = Alarms(settings.mode)
        self._screen = Screen(settings, self._alarms)
        self._pipe = PipeWatch(settings)
        self._traction = Traction(settings)
        self._notches = NotchPicker()
        self._supervisor = Supervisor(self._traction.largest_n / 2, settings.pipe == "split")
        self._guard = LawGuard(self._alarms, None if law else build_law(settings, memory))
        if law:
            self._guard.adopt(law, settings)
        if restarted:
            self._alarms.tell("controller-restarted")
        self._sensed = Sensed()
        self._situation = Situation()
        self._time_s: float | None = None
        self._reviewed_s = float("-inf")

    def step(self, inputs: Inputs) -> Outputs:
        """Return the demand for one tick. It never raises for anything that came over the link."""
        now = inputs.time_s
        if not isfinite(now):
            return Outputs()
        elapsed = 0.0 if self._time_s is None else max(now - self._time_s, 0.0)
        self._time_s = now
        screen, sensed, situation = self._screen, self._sensed, self._situation
        screen.take(inputs)
        speeds = sorted(axle.value for axle in screen.axles if axle.value is not None)
        effort, pipe = screen.effort.value, screen.pipe.value
        if pipe is not None:
            self._pipe.update(pipe, now, elapsed)
        if now - self._reviewed_s >= REVIEW_S:
            self._reviewed_s = now
            screen.review(now)
            self._traction.set_speed(sensed.speed_m_per_s)
        request = IDLE
        if speeds and effort is not None:
            sensed.time_s, sensed.effort_n, sensed.pipe_pa = now, effort, pipe
            sensed.speed_m_per_s = speeds[len(speeds) // 2]
            sensed.front_force_n, sensed.rear_force_n = screen.front.value, screen.rear.value
            sensed.braking = self._pipe.state is not Pipe.RELEASED
            sensed.fix_m = screen.fix_m
            sensed.radio_notch, sensed.radio_brake = screen.radio_notch, screen.radio_brake
            request = self._guard.step(sensed)
        situation.inputs_valid = bool(speeds) and effort is not None and pipe is not None
        situation.enabled = bool(screen.enable.value)
        situation.reaction = self._alarms.reaction
        situation.pipe = self._pipe.state
        situation.standing = sensed.speed_m_per_s < 0.4
        situation.lead_pulling = request.lead_pulling
        situation.delivered_n = sensed.effort_n
        return self._demand(request, now, elapsed)

    def _demand(self, request: Request, now: float, elapsed: float) -> Outputs:
        traction, notch = self._traction, request.notch
        if notch is None and traction.notched:
            notch = self._notches.pick(request.effort_n, traction, now, elapsed)
        if notch is None:
            wish = min(max(request.effort_n, traction.effort(-8)), traction.effort(8))
        else:
            wish = traction.effort(notch)
        effort = self._supervisor.effort(wish, self._situation, elapsed)
        if effort != wish:
            notch = traction.notch_within(effort) if traction.notched else None
            effort = effort if notch is None else traction.effort(notch)
        brake = self._supervisor.valve(request.brake, self._situation)
        return Outputs(effort, notch, False, brake, self._supervisor.state, self._alarms.take())

    def estimates(self) -> dict[str, float]:
        """Return what the law believes now, in SI units."""
        return self._guard.law.estimates() if self._guard.law else {}

    def memory(self) -> Memory | None:
        """Return what is worth keeping for the next trip."""
        return self._guard.law.memory() if self._guard.law else None

    def state(self) -> dict[str, Any]:
        """Return the whole state as JSON data, for `restore` in the same version of the code.

        A user's law that holds more than plain data and its own module's classes raises TypeError.
        """
        law = self._guard.law
        module = type(law.law).__module__ if isinstance(law, UserLaw) else None
        return {"format": STATE_FORMAT, "state": Writer(self._settings, module).write(self)}

    @classmethod
    def restore(
        cls, settings: Settings, state: dict[str, Any], law: LawClass | None = None
    ) -> "Controller":
        """Return a controller that goes on exactly as the one whose `state` this is would have."""
        if not isinstance(state, dict) or state.get("format") != STATE_FORMAT:
            raise ValueError(f"this is not a controller's state of format {STATE_FORMAT}")
        try:
            controller = Reader(settings, _classes_beside(law)).read(state["state"])
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"the controller's state cannot be restored: {error}") from error
        if not isinstance(controller, cls):
            raise ValueError("the controller's state cannot be restored: it holds no controller")
        return controller


def _classes_beside(law: LawClass | None) -> dict[str, type]:
    """The classes that a user's law and its module define, by their stored names."""
    if law is None:
        return {}
    things = [law, *getattr(sys.modules.get(law.__module__), "__dict__", {}).values()]
    return {
        f"{thing.__module__}:{thing.__qualname__}": thing
        for thing in things
        if isinstance(thing, type) and thing.__module__ == law.__module__
    }
