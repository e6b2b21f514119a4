"""The helper's brake valve: what the law asks for, or on a split pipe what the front pipe does."""

from controller.monitoring.air_brakes import AirBrakes
from controller.monitoring.situation import EMERGENCY
from controller.settings import Settings
from controller.signals import Brake, Sensed

STEP_PA = 1e3
LIGHTEST_PA = 19e3  # quick service takes this much from any pipe
# Named once, since looking a member up in its enum is slow.
RELEASE, SERVICE = Brake.RELEASE, (Brake.MINIMUM, Brake.FULL_SERVICE)


class Valve:
    """Keeps a named `position` and, in service, the `reduction_pa` that it stands for.

    A locomotive that takes only the named positions gets the nearest. With none, it is cut out.
    """

    def __init__(self, settings: Settings, air: AirBrakes) -> None:
        self._air, self._split = air, settings.pipe == "split"
        self._minimum_pa = settings.minimum_reduction_pa
        self._full_service_pa = settings.full_service_reduction_pa
        self._named_pa = (0.0, self._minimum_pa, self._full_service_pa, settings.charge_pa)
        self.position: Brake | None = None
        self.reduction_pa: float | None = None

    @property
    def asked_pa(self) -> float:
        """The reduction that the valve is asked for, in whichever way."""
        return self.reduction_pa or self._named_pa[self.position or RELEASE]

    def update(self, wish: Brake | None, sensed: Sensed) -> Brake | None:
        """Return the position. An emergency is passed on to a split pipe, and never fed against."""
        air, self.reduction_pa = self._air, None
        if air.front.in_doubt:
            self.position = None  # a dead sensor must not throw the rear into emergency
        elif air.front.vented or air.lost_behind:
            self.position = Brake.EMERGENCY if self._split or wish is Brake.EMERGENCY else None
        elif wish is RELEASE and air.state is EMERGENCY and not self._split:
            self.position = None
        elif wish is None and self._split and sensed.pipe_pa is not None:
            if air.front.watch.unproven:
                self.position = None  # after a restart, the rear's brakes stay as they were
            else:
                self._repeat(air.front.watch.reduction_pa)
        else:
            self.position = wish
            if wish is sensed.radio_brake and wish in SERVICE:
                self.reduction_pa = sensed.radio_reduction_pa
        return self.position

    def _repeat(self, reduction_pa: float) -> None:
        if reduction_pa == 0.0:
            self.position = RELEASE
            return
        reduction_pa = min(max(reduction_pa, LIGHTEST_PA), self._named_pa[Brake.EMERGENCY] / 2)
        self.reduction_pa = STEP_PA * round(reduction_pa / STEP_PA)
        deep = reduction_pa > (self._minimum_pa + self._full_service_pa) / 2
        self.position = Brake.FULL_SERVICE if deep else Brake.MINIMUM
