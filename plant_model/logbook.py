"""The kernel's logs: their room, which is bounded, and what they say."""

from collections.abc import Callable
from typing import Any

import numpy as np

from plant_model.kernel.records import Floats, RecordArray, layout, zeros
from plant_model.kernel.state import State
from plant_model.kernel.tables import (
    FORCE_BIN_N,
    FORCE_BINS,
    RANGE_BIN_N,
    RANGE_BINS,
    Tally,
    TrainTruth,
    UnitTruth,
)
from plant_model.outputs import History, Statistics

MOST_SPANS = 600
HISTORY_BYTES = 48 * 2**20  # over six hours at 10 Hz with one helper unit
PEAK_COLUMNS = ("largest_draft_n", "largest_buff_n")


class Logbook:
    """Owns the arrays that the kernel fills."""

    def __init__(self, state: State, watched: tuple[int, ...]) -> None:
        self._state, self._units = state, state.unit_count
        links = self._links = state.chain.count - 1
        self._watched = np.array(watched, dtype=np.int64)
        row_bytes = layout(TrainTruth).itemsize + self._units * layout(UnitTruth).itemsize
        row_bytes += self._watched.nbytes
        needed = state.clock.last_step // state.clock.sample_steps + 2
        room = 2 * (min(needed, HISTORY_BYTES // row_bytes) // 2 + 1) + 1  # odd, for `thin`
        self._train, self._unit_rows = zeros(TrainTruth, room), zeros(UnitTruth, room * self._units)
        self._watched_n = np.zeros((room, len(watched)))
        self._tallies = zeros(Tally, links)
        self._draft_n, self._buff_n = np.zeros((MOST_SPANS, links)), np.zeros((MOST_SPANS, links))
        state.totals.span_ticks = 1

    def arrays(self) -> tuple[Any, ...]:
        """The arrays in the order of `Logs`."""
        peaks = (self._tallies, self._draft_n, self._buff_n)
        return (*peaks, self._train, self._unit_rows, self._watched, self._watched_n)

    def thin(self) -> None:
        """If the history is full, drop every other sample but not its peaks, and sample slower."""
        room, clock = len(self._train), self._state.clock
        if self._state.totals.samples < room:
            return
        for name in PEAK_COLUMNS:
            peaks = self._train[name]
            np.maximum(peaks[2::2], peaks[1::2], out=peaks[2::2])
        kept = self._state.totals.samples = room // 2 + 1
        for samples in (self._train, self._unit_rows.reshape(room, self._units), self._watched_n):
            samples[:kept] = samples[::2]
        clock.next_sample += clock.sample_steps
        clock.sample_steps *= 2

    def history(self) -> History:
        """A copy of the samples."""
        count = self._state.totals.samples
        train = _columns(self._train[:count])
        units = self._unit_rows[: count * self._units].reshape(count, self._units)
        return History(
            time_s=train.pop("time_s"),
            train=train,
            units=[_columns(units[:, unit]) for unit in range(self._units)],
            watched={
                int(connection): self._watched_n[:count, column].copy()
                for column, connection in enumerate(self._watched)
            },
        )

    def envelope(self) -> tuple[Floats, Floats, Floats]:
        """The spans' edges, and each connection's largest tension and compression in each."""
        totals, clock, chain = self._state.totals, self._state.clock, self._state.chain
        span_steps = totals.span_ticks * clock.slow_steps
        spans = min(max(-(-clock.steps // span_steps), 1), MOST_SPANS)
        draft_n, buff_n = self._draft_n[:spans].copy(), self._buff_n[:spans].copy()
        draft_n[-1] = np.maximum(draft_n[-1], chain.highest_n[: self._links])
        buff_n[-1] = np.maximum(buff_n[-1], -chain.lowest_n[: self._links])
        edges_s = np.append(np.arange(spans) * span_steps / clock.steps_per_s, clock.now_s)
        return edges_s, draft_n + 0.0, buff_n + 0.0  # the sum turns -0 into 0

    def peaks_n(self) -> tuple[Floats, Floats]:
        """Each connection's largest tension and compression so far."""
        _, draft_n, buff_n = self.envelope()
        return draft_n.max(axis=0), buff_n.max(axis=0)

    def statistics(self, close_tallies: Callable[[RecordArray], None]) -> Statistics:
        """The run's figures so far. The run may go on afterwards."""
        state, totals = self._state, self._state.totals
        draft_n, buff_n = self.peaks_n()
        tallies = self._tallies.view(np.uint8).copy().view(self._tallies.dtype)
        close_tallies(tallies)
        distance_m, time_s = state.chain.head_m - state.watch.start_m, state.clock.now_s
        speed = float(state.chain.speed[0])
        return Statistics(
            draft_n=draft_n,
            buff_n=buff_n,
            lasting_buff_n=tallies["lasting_buff_n"].copy(),
            fatigue=tallies["fatigue"].copy(),
            cycles=tallies["cycles"],
            range_edges_n=RANGE_BIN_N * np.arange(RANGE_BINS + 1.0),
            dwell_s=tallies["dwell_s"],
            force_edges_n=FORCE_BIN_N * (np.arange(FORCE_BINS + 1.0) - FORCE_BINS / 2),
            distance_m=distance_m,
            max_speed_m_per_s=state.chain.top_speed,
            mean_speed_m_per_s=distance_m / time_s if time_s else speed,
            final_speed_m_per_s=speed,
            traction_energy_j=totals.traction_energy_j,
            helper_energy_j=totals.helper_energy_j,
            pull_against_brakes_s=totals.pull_against_brakes_s,
        )


def _columns(samples: RecordArray) -> dict[str, Floats]:
    return {name: samples[name].copy() for name in samples.dtype.names or ()}
