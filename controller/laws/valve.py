"""The helper's brake valve when no radio tells it what the driver did."""

from controller.law import Sensed
from controller.settings import Settings
from controller.signals import Brake


def repeat_pipe(settings: Settings, sensed: Sensed) -> Brake | None:
    """Repeat the front pipe on a split rear one."""
    if settings.pipe != "split" or sensed.pipe_pa is None:
        return None
    if not sensed.braking:
        return Brake.RELEASE
    deep = settings.charge_pa - sensed.pipe_pa > 1.3 * settings.minimum_reduction_pa
    return Brake.FULL_SERVICE if deep else Brake.MINIMUM
