"""Decides which strain gauges can be believed, and whether the helper pulls the right way."""

from controller.alarms import Alarms
from controller.filters import Debounce
from controller.monitoring.balance import Balance, Block
from controller.monitoring.frozen import Frozen, repeats_allowed
from controller.monitoring.hypotheses import fitting_hypotheses
from controller.monitoring.rear import RearCheck
from controller.monitoring.screening import Screen
from controller.settings import Settings

ENDS = ("front", "rear")
SATURATED_N = 2.45e6
FLIP_N = 40e3
FLIP_REMEMBERED_S = 3.0
MENDED_S = 15.0
# A drift shows its gauge more clearly as it grows, and a cut at the wrong moment runs the slack in.
UNDECIDED_S, UNDECIDED_DRIFT_S = 15.0, 90.0
STILL_S = 1.0
LOOSE_END_N = 40e3
# Idling runs the slack in or out, and that can make the wrong gauge look guilty for a while.
CLEAR_SAMPLES = 10
# A balance that breaks again after each rest is wrong under effort, so the helper stops trying.
RETRIES = 1


class GaugeCheck:
    """`front_ok` and `rear_ok` say which gauges the law may see."""

    def __init__(self, settings: Settings, screen: Screen, alarms: Alarms) -> None:
        self._alarms = alarms
        self._channels = {"front": screen.front, "rear": screen.rear}
        allowed = repeats_allowed(settings.accuracy.gauge_noise_n)
        self._frozen = {end: Frozen(self._channels[end], allowed, allowed) for end in ENDS}
        manifest = settings.manifest
        self._coupled = {"front": bool(manifest.ahead), "rear": bool(manifest.behind)}
        self._loose_limit_n = LOOSE_END_N + settings.accuracy.gauge_zero_n
        self._still_repeats = STILL_S * settings.rate_hz
        self._faults: dict[str, str] = {}
        self._flip: tuple[str, float] = ("", float("-inf"))
        self._front_n = self._rear_n = 0.0
        self.undecided = self._helper_reversed = False
        self._retries = 0
        self._sound, self._long_undecided = Debounce(MENDED_S), Debounce(UNDECIDED_S)
        self.balance = Balance(settings)
        self.rear = RearCheck(settings, alarms)
        self.front_ok = self.rear_ok = True

    def add(
        self, front_n: float, rear_n: float, effort_n: float, now: float, step_s: float
    ) -> None:
        """Take one tick's readings."""
        if front_n * self._front_n < 0:
            self._note_flip("front", front_n, self._front_n, now)
        if rear_n * self._rear_n < 0:
            self._note_flip("rear", rear_n, self._rear_n, now)
        self._front_n, self._rear_n = front_n, rear_n
        if not (-SATURATED_N < front_n < SATURATED_N and -SATURATED_N < rear_n < SATURATED_N):
            self.balance.interrupt()
        self.balance.add(front_n, rear_n if self._coupled["rear"] else 0.0, effort_n, step_s)

    def watch_noise(self, elapsed_s: float, others_live: bool) -> None:
        """Look for a gauge that is dead or stuck."""
        for end, frozen in self._frozen.items():
            was, reading_n = frozen.kind, self._channels[end].value or 0.0
            if abs(reading_n) < SATURATED_N:
                frozen.review(elapsed_s, others_live)
            if frozen.kind != was:
                self.undecided = False
                self._name(end, frozen.kind, reading_n)

    def judge(self, block: Block, now: float, span_s: float) -> None:
        """Act on the balance, which has just closed this block."""
        if (
            not self._coupled["rear"]
            and abs(self._rear_n) > self._loose_limit_n + abs(self._front_n) / 20
        ):
            self._name("rear", "drift", self._rear_n)
        if any(self._frozen[end].kind for end in ENDS if self._coupled[end]):
            self.balance.blocks.clear()
            return
        if self._helper_reversed:
            return
        self._long_undecided.update(self.undecided, span_s)
        suspects = [end for end in self._faults if self._coupled[end]]
        if self._sound.update(self._shows_soundness(block), span_s):
            self._mend(suspects)
        elif self.undecided or (self.balance.broken and not suspects):
            self._isolate(block, now)

    def reconsider(self) -> None:
        """Move the blame for a drift to the other gauge, if more data now point there."""
        drifting = [e for e, kind in self._faults.items() if kind == "drift" and self._coupled[e]]
        if drifting and (gauge := self.rear.blame(CLEAR_SAMPLES)) and gauge not in drifting:
            self._name(drifting[0], None, 0.0)
            self._name(gauge, "drift", self.balance.blocks[-1].residual_n)

    def _shows_soundness(self, block: Block) -> bool:
        """Whether this block clears the suspects. That takes force: at zero, any gauge fits."""
        forces_n = {"front": block.front_n, "rear": block.rear_n}
        return self.balance.holds and all(
            kind == "drift" or (abs(forces_n[end]) > 2 * FLIP_N and not self._is_still(end))
            for end, kind in self._faults.items()
            if self._coupled[end]
        )

    def _mend(self, suspects: list[str]) -> None:
        for end in suspects:
            self._name(end, None, 0.0)
        if self.undecided and self._retries < RETRIES:
            self._retries += 1
            self.undecided = False
            self._publish()

    def _isolate(self, block: Block, now: float) -> None:
        """Name the part that broke the balance, or report that it cannot be told yet."""
        hypotheses = fitting_hypotheses(self.balance.blocks, self.balance.offset_bound_n)
        flipped, flipped_s = self._flip
        still = [end for end in ENDS if self._coupled[end] and self._is_still(end)]
        idled, self.undecided = self.undecided, False
        if flipped in hypotheses and now - flipped_s < FLIP_REMEMBERED_S:
            self._name(flipped, "reversed", 0.0)
        elif hypotheses == ["helper"]:
            self._alarms.begin("helper-reversed")
            self._helper_reversed = True
            self._publish()
        elif hypotheses in (["front"], ["rear"]):
            self._name(hypotheses[0], "reversed", 0.0)
        elif len(still) == 1 and self.balance.broken:
            reading_n = self._channels[still[0]].value or 0.0
            self._name(still[0], "stuck" if reading_n else "dead", reading_n)
        elif hypotheses == ["drift"] and (gauge := self._drifted(CLEAR_SAMPLES if idled else 1)):
            self._name(gauge, "drift", block.residual_n)
        else:
            self.undecided = True
            will_show = hypotheses == ["drift"] and self.rear.watching
            self._long_undecided.delay_s = UNDECIDED_DRIFT_S if will_show else UNDECIDED_S
            self._alarms.begin("gauges-disagree", kn=abs(block.residual_n) / 1e3)
            self._alarms.hold("direction-in-doubt", "helper" in hypotheses)
            self._publish()

    def _drifted(self, samples: int) -> str | None:
        return self.rear.blame(samples) if self._coupled["rear"] else "front"

    def _is_still(self, end: str) -> bool:
        return self._channels[end].repeats > self._still_repeats

    def _note_flip(self, end: str, reading_n: float, before_n: float, now: float) -> None:
        """Remember a reading that jumped to its own negative, as a reversed gauge's does."""
        jump_n = abs(reading_n - before_n)
        if jump_n > FLIP_N and abs(reading_n + before_n) < jump_n / 5:
            self._flip = end, now

    def _name(self, end: str, kind: str | None, force_n: float) -> None:
        """Put a gauge's fault in force in place of any other of its own."""
        old = self._faults.pop(end, None)
        if kind:
            self._faults[end] = kind
            kn = abs(force_n) if kind == "drift" else force_n
            self._alarms.begin(f"{end}-gauge-{kind}", kn=kn / 1e3)
        if old and old != kind:
            self._alarms.end(f"{end}-gauge-{old}")
        self._publish()

    def _publish(self) -> None:
        self.front_ok = "front" not in self._faults and not self.undecided
        self.rear_ok = "rear" not in self._faults and not self.undecided
        if not self.undecided:
            self._alarms.end("gauges-disagree")
            self._alarms.end("direction-in-doubt")
        given_up = self.undecided and self._long_undecided.confirmed
        self._alarms.hold("gauges-lost", given_up or len(self._faults) == len(ENDS))
