"""The lead's effort while the train stands, when friction hides it from the usual balance."""

from controller.estimation.consist import GRAVITY, Consist
from controller.estimation.filters import Lag
from controller.estimation.picture import Picture

TAUT_N = 35e3
MASS_DOUBT = 1.2
CONFIRM_S = 0.9
BRAKES_OFF_S = 20.0  # after the pipe starts to rise
BLIND_TAUT_SHARE = 0.2  # of the lead's largest pull
UPHILL = 0.004
LEAST_SHARE = 0.05


class StandingLead:
    """Tension that gravity does not explain can only be the lead's pull.

    With no map it might be a descent or a crest that pulls, so the helper must also feel that it
    stands uphill, or be rolling back.
    """

    def __init__(self, consist: Consist) -> None:
        self._lead_n = consist.ahead.largest_pull_n
        self._uphill_n = UPHILL * GRAVITY * consist.own.mass_kg
        self._has_rear = bool(consist.behind.count)
        self._trapped_n = self._released_s = self._taut_s = 0.0
        self._difference, self._held_difference_n = Lag(1.0), 0.0
        self._first = True
        self.pulling = False

    def roll(self, pulling: bool) -> None:
        """Note that the train is moving forwards."""
        self.pulling, self._trapped_n, self._taut_s = pulling, 0.0, 0.0
        self._released_s, self._held_difference_n = BRAKES_OFF_S, 0.0

    def effort_n(self, picture: Picture) -> float:
        """Take one period at rest or rolling back, and return the lead's effort."""
        front_n, braking = picture.front_n, picture.braking
        difference_n = self._difference.add(
            front_n - picture.rear_n + picture.effort_n, picture.seconds
        )
        if self._first:
            self._first, self._held_difference_n = False, difference_n
        self._released_s = 0.0 if braking else self._released_s + picture.seconds
        # Brakes can trap tension, which then says nothing until they are off.
        self._trapped_n = front_n if braking else min(self._trapped_n, front_n)
        uphill = difference_n - self._held_difference_n > self._uphill_n
        taut = not braking and self._is_taut(picture, uphill)
        self._taut_s = self._taut_s + picture.seconds if taut else 0.0
        effort_n = front_n + self._front_load_n(picture)
        enough = effort_n > LEAST_SHARE * self._lead_n and not braking
        self.pulling = enough and (self.pulling or self._taut_s > CONFIRM_S)
        return effort_n if self.pulling else 0.0

    def _is_taut(self, picture: Picture, uphill: bool) -> bool:
        settled = self._released_s >= BRAKES_OFF_S
        # Real tension passes through both gauges, and a drift shows on only one.
        tension_n = min(picture.front_n, picture.rear_n) if self._has_rear else picture.front_n
        if not settled:
            tension_n -= max(self._trapped_n, 0.0)
        if picture.sighted:
            return tension_n > TAUT_N + MASS_DOUBT * max(-picture.front_loads_n[0], 0.0)
        if picture.speed_m_per_s < 0:
            return tension_n > TAUT_N
        return settled and uphill and tension_n > BLIND_TAUT_SHARE * self._lead_n

    def _front_load_n(self, picture: Picture) -> float:
        """With no map, the front part is taken to weigh on the lead as the rear does on us."""
        if picture.sighted or not self._has_rear:
            return picture.front_loads_n[0]
        return picture.rear_pull_n * picture.front_kg / picture.rear_kg
