"""A controller that is not ours to run, known only by the frames that it sends."""

from collections.abc import Callable
from pathlib import Path

from controller import EVENT_CODES
from firmware_bridge.endpoint import Endpoint
from firmware_bridge.faults import FrameFaults
from firmware_bridge.transports.server import Server
from rigs.errors import RigError
from rigs.links.opening import open_rig, served_end
from rigs.links.rig import Rig
from rigs.loop.helper import Connection
from rigs.scenario import Fault, Scenario
from rigs.station.devices import DeviceWatch
from rigs.station.events import RunEvent, run_event
from rigs.station.wiring import LEVELS

EVENT_NAMES = {code: name for name, code in EVENT_CODES.items()}
CANNOT_RESTART = "the controller runs outside this process, so the rig cannot restart it"


def why_not_injectable(fault: Fault, rig: Rig | None = None) -> str | None:
    """Why a fault cannot be played against an outside controller, if it cannot."""
    if fault.kind == "controller-restart":
        return CANNOT_RESTART
    target = fault.target if isinstance(fault.target, str) else None
    return rig.cannot_inject(fault.kind, target) if rig else None


def why_not_playable(scenario: Scenario, rig: Rig | None) -> str | None:
    """Why a scenario cannot be played in full against an outside controller, if it cannot."""
    units = len(scenario.helper_units())
    if not units or scenario.controller.mode == "scripted":
        return "nothing would use the bus: that needs a helper, in a mode other than scripted"
    if rig and units > 1:
        return f"a rig has one bus and the train has {units} helper units; use --serve"
    for fault in scenario.fault:
        if reason := why_not_injectable(fault, rig):
            return f"{fault.kind} cannot be injected: {reason}"
    return None


def connect_rig(
    rig: Rig,
    scenario: Scenario,
    unit: int,
    faults: FrameFaults,
    folder: Path | None,
    *,
    wait_s: float = 0.0,
    required: bool = False,
) -> Connection:
    """Play the locomotive on a rig. With `required`, it is an error if nobody answers."""
    axles = scenario.unit_axles()[unit]
    period_s = 1 / scenario.controller.rate_hz
    link = open_rig(rig, "locomotive", period_s=period_s, axles=axles, faults=faults, wait_s=wait_s)
    return _outside(link, required, link.absent)


def connect_served(
    server: Server,
    scenario: Scenario,
    unit: int,
    faults: FrameFaults,
    folder: Path | None,
    *,
    required: bool = False,
) -> Connection:
    """Play the locomotive on a bus that we serve."""
    link = served_end(server, unit, period_s=1 / scenario.controller.rate_hz, faults=faults)
    return _outside(link, required, list)


def _outside(link: Endpoint, required: bool, absent: Callable[[], list[str]]) -> Connection:
    station = OutsideStation(required, DeviceWatch(absent))
    return Connection(link, station, link.close, station.overhear)


class OutsideStation:
    """Reads events from the Status frame. Silence is played by ignoring all that it sends."""

    def __init__(self, required: bool, devices: DeviceWatch) -> None:
        self.silent = False
        self._required, self._devices = required, devices
        self._now_s = 0.0
        self._answered = False
        self._shown = (0, 0)
        self._events: list[RunEvent] = []

    def tick(self, now_s: float) -> None:
        """It keeps its own time."""
        self._now_s = now_s
        self._events += self._devices.changes(now_s)

    def overhear(self, answer: dict[str, float]) -> None:
        """See what came back, before the locomotive does."""
        self._answered = self._answered or bool(answer)
        if self.silent:
            answer.clear()
        if "event_code" not in answer:
            return
        shown = code, level = round(answer["event_code"]), round(answer.get("event_level", 0))
        if shown != self._shown and 0 < level < len(LEVELS):
            name, detail = EVENT_NAMES.get(code, f"event-{code}"), f"Code {code} in Status."
            self._events.append(run_event(self._now_s, "controller", LEVELS[level], name, detail))
        self._shown = shown

    def restart(self) -> None:
        """Not possible from here."""
        raise RigError(CANNOT_RESTART)

    def take_events(self) -> list[RunEvent]:
        """The events since the last call."""
        events, self._events = self._events, []
        return events

    def estimates(self) -> dict[str, float]:
        """None cross the link."""
        return {}

    def close(self) -> None:
        """Say so if nobody was there."""
        if not self._answered:
            level, detail = "fault" if self._required else "warning", "No controller ever answered."
            self._events.append(run_event(self._now_s, "rig", level, "no-controller", detail))
