"""Today's practice, and the baseline: copy the lead's handles as the radio gives them."""

from controller.law import Request, Sensed
from controller.laws.base import BuiltInLaw
from controller.laws.valve import repeat_pipe
from controller.settings import Settings


class RadioLaw(BuiltInLaw):
    """Copy the lead's notch and brake. With no radio the command expires and the helper idles."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def step(self, sensed: Sensed) -> Request:
        notch = sensed.radio_notch
        if notch is None:
            return Request(brake=repeat_pipe(self._settings, sensed))
        return Request(0.0, notch, sensed.radio_brake, notch > 0)
