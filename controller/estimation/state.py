"""The state estimate: what the estimators tell the law about the train in one period."""

from dataclasses import dataclass

NOW, SOON = range(2)


@dataclass(slots=True)
class StateEstimate:
    """The train now. A load is a part's running resistance plus its weight down the grade.

    Loads are given for `NOW` and for `SOON`, the law's look-ahead. Masses include what rotates.
    """

    seconds: float = 0.0
    speed_m_per_s: float = 0.0
    acceleration: float = 0.0
    creeping: float = 0.0  # the wheels' apparent acceleration, for each unit of creep
    front_n: float = 0.0
    rear_n: float = 0.0
    effort_n: float = 0.0
    front_kg: float = 0.0
    own_kg: float = 0.0
    rear_kg: float = 0.0
    front_loads_n: tuple[float, ...] = (0.0, 0.0)
    own_load_n: float = 0.0
    rear_loads_n: tuple[float, ...] = (0.0, 0.0)
    crest_tension_n: float = 0.0  # what uneven grades add in the middle of the front part
    rear_pull_n: float = 0.0  # the rear force, and the effort of any helper further back
    braking: bool = False  # the brakes next to the helper are applied
    air: float = 0.0  # one while the air brake is applied, fading as it releases
    has_preview: bool = False  # the grades ahead are known
    sound: bool = False  # the speed and the forces follow on from the last period's
    slippery: bool = False  # a recent slip: wheels creep, and the lead gives less than its notch

    @property
    def train_kg(self) -> float:
        """The whole train's mass."""
        return self.front_kg + self.own_kg + self.rear_kg

    def load_n(self, when: int) -> float:
        """Return the whole train's load `NOW` or `SOON`."""
        return self.front_loads_n[when] + self.own_load_n + self.rear_loads_n[when]

    def rigid_acceleration(self, when: int, total_n: float) -> float:
        """Return a rigid train's acceleration under the effort of all units."""
        return (total_n - self.load_n(when)) / self.train_kg

    def rigid_front_n(self, lead_n: float, total_n: float) -> float:
        """Return the front force of a rigid train, from the effort ahead and that of all units."""
        acceleration = self.rigid_acceleration(NOW, total_n)
        return lead_n - self.front_loads_n[NOW] - self.front_kg * acceleration

    @property
    def rear_surplus_n(self) -> float:
        """What the rear part's balance leaves over: its brakes, or its movement in the slack."""
        return self.rear_pull_n - self.rear_kg * self.acceleration - self.rear_loads_n[NOW]

    @property
    def lead_on_even_grade_n(self) -> float:
        """The lead's effort if each tonne ahead takes as much pulling as each one behind."""
        return self.front_n + self.rear_pull_n * self.front_kg / self.rear_kg
