"""Times as event recorders write them: `0:01:30`, `10:15:00 PM`, `2024-03-05 23:59:40`."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from rigs.units import HOUR, MINUTE

TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d{1,2}[-./]\d{1,4})(?:T|,? ))?"
    r"(?P<hours>\d+):(?P<minutes>[0-5]\d):(?P<seconds>[0-5]\d(?:[.,]\d+)?)"
    r"(?: ?(?P<half>[AP])M| ?(?:Z|UTC)|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)
DAY_S = HOUR.to_si(24.0)
_DATE_FORMS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y")


class Clock:
    """Reads one column's times. Dates and times of day are counted from the first row's."""

    def __init__(self, cells: Iterable[str]) -> None:
        times = [time for cell in cells if (time := TIME.fullmatch(cell))]
        self._days = _day_numbers({time["date"] for time in times if time["date"]})
        # A bare clock that starts in its first hour is a stopwatch.
        self.tells_time_of_day = any(t["date"] or t["half"] or int(t["hours"]) for t in times[:1])
        self._first = times[0] if self.tells_time_of_day else None

    def seconds(self, time: re.Match[str]) -> float:
        """The time since the start. A ValueError says why there is none."""
        first, since_s = self._first, _since_midnight_s(time)
        if bool(time["date"]) != bool(first and first["date"]):
            raise ValueError("a date must stand with every time or with none")
        if first is None:
            return since_s
        since_s -= _since_midnight_s(first)
        if time["date"]:
            since_s += DAY_S * (self._day(time) - self._day(first))
        elif since_s < -HOUR.in_si:
            since_s += DAY_S  # midnight has passed
        if since_s < 0:
            raise ValueError(
                f"{time[0]} is before the first row's {first[0]}; put the oldest first"
            )
        return since_s

    def _day(self, time: re.Match[str]) -> int:
        if time["date"] not in self._days:
            raise ValueError(f"{time['date']} is no date, or is written unlike the others")
        return self._days[time["date"]]


def _since_midnight_s(time: re.Match[str]) -> float:
    hours, minutes = float(time["hours"]), float(time["minutes"])
    if time["half"]:
        hours = hours % 12 + (12 if time["half"] in "Pp" else 0)
    if time["zone"]:
        hours -= float(time["zone"])
        minutes -= float(time["zone"][0] + time["zone_minutes"])
    return HOUR.to_si(hours) + MINUTE.to_si(minutes) + float(time["seconds"].replace(",", "."))


def _day_numbers(dates: set[str]) -> dict[str, int]:
    """Day and month are taken in the order that reads most dates, and puts them closest."""
    readings = []
    for form in _DATE_FORMS:
        days = {}
        for date in dates:
            with suppress(ValueError):
                days[date] = datetime.strptime(re.sub("[./]", "-", date), form).toordinal()
        if days:
            readings.append(days)
    return min(readings, key=lambda d: (-len(d), max(d.values()) - min(d.values())), default={})
