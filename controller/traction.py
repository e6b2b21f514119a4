"""What the helper unit can give in each notch, from its locomotives' data sheets."""

from bisect import bisect_right

from controller.settings import EffortTable, Settings

NOTCHES = 8


def _notch_effort(table: EffortTable | None, notch: int, speed: float) -> float:
    if table is None:
        return 0.0
    speeds, efforts = table.speeds_m_per_s, table.notches_n[notch - 1]
    above = bisect_right(speeds, speed)
    if above in (0, len(speeds)):
        return efforts[max(above - 1, 0)]
    share = (speed - speeds[above - 1]) / (speeds[above] - speeds[above - 1])
    return efforts[above - 1] + share * (efforts[above] - efforts[above - 1])


class Traction:
    """The unit's efforts at its present speed. Negative notches are the dynamic brake."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        drives = [vehicle.drive for vehicle in settings.manifest.own if vehicle.drive]
        self.notched = any(drive.notched for drive in drives)
        self.lag_s = max((drive.lag_s for drive in drives), default=0.0)
        self.largest_n = sum(max(drive.traction.notches_n[-1]) for drive in drives)
        self.rise_n_per_s = len(drives) * min((d.rise_n_per_s for d in drives), default=0.0)
        self.fall_n_per_s = len(drives) * min((d.fall_n_per_s for d in drives), default=0.0)
        self._speed_m_per_s = 0.0
        self._efforts_n = {0: 0.0}

    def set_speed(self, speed_m_per_s: float) -> None:
        """Look efforts up at this speed from now on."""
        self._speed_m_per_s = abs(speed_m_per_s)
        self._efforts_n = {0: 0.0}

    def effort(self, notch: int) -> float:
        """Return the signed effort of a notch."""
        effort_n = self._efforts_n.get(notch)
        if effort_n is None:
            effort_n = self._efforts_n[notch] = self._look_up(notch)
        return effort_n

    def notch_within(self, effort_n: float) -> int:
        """Return the highest notch that gives no more than this effort."""
        step = 1 if effort_n > 0 else -1
        notch = 0
        while effort_n and abs(notch) < NOTCHES and abs(self.effort(notch + step)) <= abs(effort_n):
            notch += step
        return notch

    def _look_up(self, notch: int) -> float:
        total = 0.0
        for vehicle in self._settings.manifest.own:
            if drive := vehicle.drive:
                table = drive.traction if notch > 0 else drive.dynamic_brake
                total += _notch_effort(table, abs(notch), self._speed_m_per_s)
        return total if notch > 0 else -total
