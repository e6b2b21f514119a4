"""A train's resistance, term by term."""

import math
from dataclasses import KW_ONLY, dataclass

from plant_model.calculations.checks import require_not_negative, require_positive, warn_outside
from plant_model.calculations.train import Train, check_range
from plant_model.formulas import KMH_PER_M_PER_S, curve_drag

_GENERATOR_FROM_KMH = 20.0
_FROST_BELOW_C = -25.0


@dataclass(frozen=True)
class Curve:
    """A curve. With a cant, the cant formula and its three typical figures replace `constant`."""

    radius_m: float
    _: KW_ONLY
    length_m: float = math.inf
    constant: float = 700.0
    cant_m: float | None = None
    cant_constant: float = 200.0
    cant_factor: float = 1.5
    rail_spacing_m: float = 1.6

    def drag(self, speed_m_per_s: float, train_length_m: float) -> float:
        """The resistance as a share of the train's weight, of which only part may be in it."""
        require_positive(radius_m=self.radius_m, length_m=self.length_m)
        share = min(1.0, self.length_m / train_length_m)
        if self.cant_m is None:
            return share * curve_drag(self.constant, self.radius_m)
        v = speed_m_per_s * KMH_PER_M_PER_S
        unbalanced = v**2 / (13.0 * self.radius_m) - 9.81 * self.cant_m / self.rail_spacing_m
        of_cant = self.cant_factor * abs(unbalanced) / 1000.0
        return share * (curve_drag(self.cant_constant, self.radius_m) + of_cant)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What a train meets besides straight, level track. Each K is a multiple of the basic term."""

    grade: float = 0.0
    curve: Curve | None = None
    wind_k: float = 1.0
    frost_k: float = 1.0
    temperature_c: float | None = None  # only to check that the frost factor applies
    tunnel_k: float = 0.0
    generator_w: float = 0.0  # on each wagon


@dataclass(frozen=True)
class Resistance:
    """Each term as a share of the train's weight."""

    basic: float
    grade: float
    curve: float
    wind: float
    frost: float
    tunnel: float
    generator: float

    @property
    def total(self) -> float:
        weather = self.wind + self.frost + self.tunnel
        return self.basic + self.grade + self.curve + weather + self.generator


def train_resistance(
    train: Train,
    speed_m_per_s: float,
    conditions: Conditions | None = None,
    *,
    powered: bool = True,
) -> Resistance:
    """The resistance of a vehicle or a mixed train at a speed."""
    require_not_negative(speed_m_per_s=speed_m_per_s)
    met = conditions or Conditions()
    check_range(train, speed_m_per_s, pulling=False)
    if met.frost_k != 1.0 and met.temperature_c is not None:
        warn_outside("the frost factor", met.temperature_c, -math.inf, _FROST_BELOW_C, "°C")
    basic = train.drag(speed_m_per_s, powered=powered)
    return Resistance(
        basic=basic,
        grade=met.grade,
        curve=met.curve.drag(speed_m_per_s, train.length_m) if met.curve else 0.0,
        wind=(met.wind_k - 1.0) * basic,
        frost=(met.frost_k - 1.0) * basic,
        tunnel=met.tunnel_k * basic,
        generator=_generator_drag(train, speed_m_per_s, met.generator_w),
    )


def _generator_drag(train: Train, speed_m_per_s: float, power_w: float) -> float:
    if power_w == 0.0:
        return 0.0
    v = speed_m_per_s * KMH_PER_M_PER_S
    warn_outside("the generator formula", v, _GENERATOR_FROM_KMH, math.inf, "km/h")
    if v < _GENERATOR_FROM_KMH - 1e-9:
        return 0.0  # it has not cut in
    # 136 P' / (q0 v) on each wagon's own mass, q0 × axles, leaves only its axles.
    return 136.0 * (power_w / 1000.0) * train.wagons.axles / v / train.mass_kg
