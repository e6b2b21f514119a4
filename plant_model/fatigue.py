"""Fatigue damage under an S-N curve, and the chance that a force passes a scattered strength."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class SnCurve:
    """Cycles to failure by force range, straight on log scales between and beyond its points.

    `ranges_n` rise. A range below `endurance_n` does no damage.
    """

    ranges_n: tuple[float, ...]
    cycles: tuple[float, ...]
    endurance_n: float = 0.0

    @classmethod
    def power_law(
        cls, exponent: float, range_n: float, cycles: float, endurance_n: float = 0.0
    ) -> "SnCurve":
        """Basquin's law through one point."""
        return cls((range_n, 2 * range_n), (cycles, cycles / 2**exponent), endurance_n)

    def damage_per_cycle(self, ranges_n: ArrayLike) -> Floats:
        """The share of life that one cycle of each range takes, to be summed by Miner's rule."""
        ranges = np.asarray(ranges_n, dtype=np.float64)
        x, y = np.log(self.ranges_n), np.log(self.cycles)
        logs = np.log(np.maximum(ranges, 1e-9))
        piece = np.clip(np.searchsorted(x, logs) - 1, 0, len(x) - 2)
        life = y[piece] + (logs - x[piece]) * (np.diff(y) / np.diff(x))[piece]
        return np.where((ranges > 0) & (ranges >= self.endurance_n), np.exp(-life), 0.0)


def chance_above_strength(forces_n: ArrayLike, mean_n: float, deviation_n: float) -> Floats:
    """The share of couplers, of normally distributed strength, that each force would break."""
    return np.asarray(ndtr((np.asarray(forces_n, dtype=np.float64) - mean_n) / deviation_n))
