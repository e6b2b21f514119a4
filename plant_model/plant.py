"""The plant: a train on its line, which is stepped, measured and commanded."""

import sys
from collections.abc import Iterable
from math import floor

import numpy as np

from plant_model.air import assemble_brakes, read_air
from plant_model.assembly import NEVER, assemble_train
from plant_model.checks import check_setup, require
from plant_model.compiling import load_kernel
from plant_model.drivers import assemble_driver
from plant_model.events import EventLog
from plant_model.faults import (
    LOCOMOTIVE_FAULTS,
    PIPE_FAULTS,
    SENSOR_FAULTS,
    LocomotiveFaults,
    SensorFaults,
    StuckBrakes,
    Target,
    fault_value,
    numbered,
    spoil_pipe,
)
from plant_model.kernel.air_state import CUT_OUT, NAMED_POSITIONS
from plant_model.kernel.readings import FIRST_AXLE, Sensor, reading_names
from plant_model.kernel.records import Floats, RecordArray, view, zeros
from plant_model.kernel.state import TOP_NOTCH, UNSET, State
from plant_model.kernel.tables import TrainTruth, UnitTruth, VehicleTruth
from plant_model.locomotives import assemble_locomotives, assemble_sensors, find_units
from plant_model.logbook import Logbook
from plant_model.lookups import limit_table, script_table, section_table
from plant_model.outputs import AirState, History, PlantEvent, Statistics
from plant_model.setup import Order, PlantSetup
from plant_model.sideways import assemble_sideways

ENDINGS = (None, "duration", "route-end", "stall", "at-rest", "non-finite", "parting")
VEHICLE_STEPS_A_CALL = 20_000_000  # about 0.1 s, so that Ctrl-C is heard


class Plant:
    """A running train. Helper units count from 0, and all figures are in SI units."""

    def __init__(self, setup: PlantSetup) -> None:
        check_setup(setup)
        self.units = find_units(setup.vehicles)
        self.watched_vehicles = setup.watched_vehicles
        self.time_s = 0.0
        self.ended: str | None = None
        self._memory = zeros(State, 1)
        self._state = view(State, self._memory)
        self._tables = self._assemble(setup)
        self._logbook = Logbook(self._state, setup.watched_connections, setup.watched_vehicles)
        self._logs = self._logbook.arrays()
        self._event_log = EventLog(setup.vehicles)
        self._sensors = [list(map(sys.intern, reading_names(unit.axles))) for unit in self.units]
        self._readings = [np.zeros(len(names)) for names in self._sensors]
        self._sensor_faults = [SensorFaults(unit.axles) for unit in self.units]
        self._locomotive_faults = LocomotiveFaults(self._state)
        self._stuck_brakes = StuckBrakes(self._state)
        self._train_truth = zeros(TrainTruth, 1)
        self._unit_truths = zeros(UnitTruth, len(self.units))
        self._steps_per_s = self._state.clock.steps_per_s
        self._steps_a_call = VEHICLE_STEPS_A_CALL // len(setup.vehicles)
        self._steps, self._owed_steps = 0, 0.0
        self._kernel = load_kernel()
        self._run_to(0)

    def _assemble(self, setup: PlantSetup) -> tuple[RecordArray, ...]:
        """Fill the state, and give the kernel's `Tables`."""
        state, route = self._state, setup.route
        # Streams of their own, so that a change to the train leaves the sensors' errors alone.
        random = np.random.default_rng(setup.seed % 2**64)
        slack_random, sensor_random, driver_random = random.spawn(3)
        gear_pieces = assemble_train(state, setup, slack_random)
        efforts = assemble_locomotives(state, setup, self.units)
        assemble_brakes(state, setup)
        assemble_sensors(state, setup.sensors, sensor_random)
        assemble_sideways(state, setup.vehicles)
        assemble_driver(state, setup, driver_random)
        watch, head_m = state.watch, state.chain.head_m
        require(
            head_m < route.length_m,
            f"the head starts at {head_m:.0f} m, but the route ends at {route.length_m:.0f} m",
        )
        watch.open_ended, watch.route_end_m = setup.duration_s is None, route.length_m
        watch.start_m = watch.progress_m = watch.furthest_m = head_m
        watch.reached_speed, watch.release_awaited = np.inf, setup.brake != "release"
        script = script_table(setup.script, len(self.units))
        state.cab.timed_orders = state.cab.next_placed_order = int(np.isnan(script["at_m"]).sum())
        limits = limit_table(route, setup.temporary_limits)
        return section_table(route), limits, script, efforts, gear_pieces

    @property
    def step_s(self) -> float:
        """The step in use: the setup's, divided as the train's stability needs."""
        return self._state.clock.step_s

    @property
    def events(self) -> list[PlantEvent]:
        """The events so far. The list grows as the plant runs."""
        return self._event_log.events

    def advance(self, seconds: float) -> None:
        """Run on to the nearest step, or to the end. What is left of a step is carried over."""
        if not seconds >= 0.0:
            raise ValueError(f"the plant cannot advance by {seconds} s")
        owed = self._owed_steps + seconds * self._steps_per_s
        if owed > NEVER:
            owed = NEVER
        steps = floor(owed + 0.500001)
        self._owed_steps = owed - steps
        goal = self._steps + steps
        while self._steps < goal and self.ended is None:
            furthest = self._steps + self._steps_a_call
            self._run_to(goal if goal < furthest else furthest)

    def _run_to(self, step: int) -> None:
        if self._kernel.advance(self._memory, self._tables, self._logs, step):
            step = self._state.clock.steps
            self.ended = ENDINGS[self._state.watch.ended]
            self._event_log.collect(self._state.watch)
            self._logbook.thin()
        self._steps, self.time_s = step, step / self._steps_per_s

    def read(self, unit: int) -> dict[str, float]:
        """What a unit's sensors and radio show, by the DBC's names. Silent ones are left out."""
        return {name: value for name, value in self._sense(unit) if value == value}

    def measure(self, unit: int) -> list[float]:
        """Some of the same, as a list.

        The order is front force, rear force, pipe pressure, effort, enable, position, radio notch,
        radio brake, and each axle's speed. A position that is not due and a lost radio are NaN.
        """
        readings = [value for _, value in self._sense(unit)]
        return readings[: Sensor.RADIO_BRAKE + 1] + readings[FIRST_AXLE:]

    def _sense(self, unit: int) -> Iterable[tuple[str, float]]:
        buffer, faults = self._readings[unit], self._sensor_faults[unit]
        self._kernel.measure(self._memory, unit % len(self.units), buffer)
        readings = zip(self._sensors[unit], buffer.tolist())  # noqa: B905 (the keyword is slow)
        if not faults.active:
            return readings
        spoilt = dict(readings)
        faults.spoil(spoilt, self.time_s)
        return spoilt.items()

    def command(
        self,
        unit: int,
        effort_n: float,
        notch: int | None,
        sand: bool,
        brake: int | None,
        reduction_pa: float | None = None,
    ) -> None:
        """Give a unit a demand, which holds for 0.25 s. One that is not valid is ignored.

        A notch is obeyed in place of the effort. With no `brake` the unit's valve is cut out.
        In a service position, `reduction_pa` takes the place of that position's own reduction.
        """
        if not 0 <= unit < len(self.units):
            raise IndexError(f"the train has no helper unit {unit}")
        if notch is None:
            notch = UNSET
        elif not -TOP_NOTCH <= notch <= TOP_NOTCH:
            return
        if brake is None:
            valve = CUT_OUT
        elif 0 <= brake < len(NAMED_POSITIONS):
            valve = NAMED_POSITIONS[brake]
        else:
            return
        if reduction_pa is None or brake not in (1, 2):
            reduction_pa = -1.0
        self._kernel.command(self._memory, unit, effort_n, notch, sand, valve, reduction_pa)

    def order(self, order: Order) -> None:
        """Move the handles now, whatever the order's time or place."""
        self._kernel.order(self._memory, script_table([order], len(self.units)))

    def end_at_parting(self) -> None:
        """From now on, let a parting end the run."""
        self._state.watch.ends_at_parting = True

    def set_enabled(self, unit: int, enabled: bool) -> None:
        """Work a unit's enable switch, which only its controller heeds."""
        self._state.units[self._unit_index(unit)].enabled = enabled

    def inject(
        self, kind: str, target: Target = None, value: float | None = None, unit: int = 0
    ) -> None:
        """Begin one of `PLANT_FAULTS`. A numbered target counts from 1."""
        value = fault_value(kind, value)
        if kind in SENSOR_FAULTS:
            faults = self._sensor_faults[self._unit_index(unit)]
            faults.inject(kind, target, value, self.time_s, lambda: self._peek(unit))
        elif kind in LOCOMOTIVE_FAULTS:
            self._locomotive_faults.set(self._unit_index(unit), kind, value)
        elif kind == "emergency-stop":
            self._locomotive_faults.set_stop(True)
        elif kind in PIPE_FAULTS:
            spoil_pipe(self._state, kind, target, value)
        elif kind == "brakes-stuck":
            self._stuck_brakes.set(target, round(value))
        else:
            links = self._state.chain.count - 1
            self._kernel.part(self._memory, numbered(target, (links + 1) // 2, links, "connection"))
            self._event_log.collect(self._state.watch)

    def clear(self, kind: str, target: Target = None, unit: int = 0) -> None:
        """End a fault. A parted train stays parted."""
        fault_value(kind, None)
        if kind in SENSOR_FAULTS:
            self._sensor_faults[self._unit_index(unit)].clear(kind, target)
        elif kind in LOCOMOTIVE_FAULTS:
            self._locomotive_faults.set(self._unit_index(unit), kind, None)
        elif kind == "emergency-stop":
            self._locomotive_faults.set_stop(False)
        elif kind in PIPE_FAULTS:
            spoil_pipe(self._state, kind, target, None)
        elif kind == "brakes-stuck":
            self._stuck_brakes.set(target, 0)

    def _unit_index(self, unit: int) -> int:
        return numbered(unit + 1, 1, len(self.units), "helper unit")

    def _peek(self, unit: int) -> dict[str, float]:
        """The readings, without using up a position fix that is due."""
        record = self._state.units[unit]
        next_fix_s, readings = record.next_fix_s, dict(self._sense(unit))
        record.next_fix_s = next_fix_s
        return readings

    def truth(self) -> dict[str, float]:
        """The train's true state now."""
        self._kernel.describe(self._memory, self._train_truth, self._unit_truths)
        truth = _as_dict(self._train_truth, 0)
        del truth["time_s"]
        return truth

    def unit_truth(self, unit: int) -> dict[str, float]:
        """A helper unit's true state now."""
        self._kernel.describe(self._memory, self._train_truth, self._unit_truths)
        return _as_dict(self._unit_truths, unit)

    def vehicle_truth(self, number: int) -> dict[str, float]:
        """One vehicle's true state now. The head is number 1."""
        truth, index = (
            zeros(VehicleTruth, 1),
            numbered(number, 1, self._state.chain.count, "vehicle"),
        )
        self._kernel.describe_one(self._memory, index, truth)
        return _as_dict(truth, 0)

    def air(self) -> AirState:
        """Every pressure of the air brake now."""
        return read_air(self._state)

    @property
    def forces_n(self) -> Floats:
        """Each connection's force now; tension is positive."""
        chain = self._state.chain
        return chain.force_n[1 : chain.count] + 0.0

    @property
    def speeds_m_per_s(self) -> Floats:
        """Each vehicle's speed now."""
        chain = self._state.chain
        return chain.speed[: chain.count].copy()

    @property
    def positions_m(self) -> Floats:
        """Where each vehicle's centre is now."""
        chain, bodies = self._state.chain, self._state.bodies
        spacing_m = bodies.pitch_m[: chain.count - 1] + chain.gap_m[: chain.count - 1]
        behind_head_m: Floats = np.cumsum(np.append(bodies.half_head_m, spacing_m))
        return chain.head_m - behind_head_m

    @property
    def parted(self) -> list[int]:
        """The connections, counted from 1, that have broken."""
        chain = self._state.chain
        # A broken connection is given far more free play than the train is long.
        broken = chain.half_slack_m[: chain.count - 1] > self._state.bodies.length_m
        return (np.flatnonzero(broken) + 1).tolist()

    @property
    def l_over_v(self) -> Floats:
        """Each vehicle's L/V now, on its worse bogie."""
        return self._state.sideways.l_over_v[: self._state.chain.count].copy()

    @property
    def at_risk(self) -> list[int]:
        """The vehicles, counted from 1, whose L/V or unloading is over its limit now."""
        sideways, count = self._state.sideways, self._state.chain.count
        over = sideways.ratio[:count] * sideways.limit_per_ratio[:count] > 1.0
        return [int(index) + 1 for index in np.flatnonzero(over)]

    def count_cycles_finely(self) -> None:
        """Do nothing, since cycles are always counted at every step."""

    def history(self) -> History:
        """The truth at every sample. A very long run keeps every second one, then every fourth."""
        return self._logbook.history()

    def envelope(self) -> tuple[Floats, Floats, Floats]:
        """The edges of some spans of time, and the peak draft and buff by span and connection."""
        return self._logbook.envelope()

    def peaks_n(self) -> tuple[Floats, Floats]:
        """Each connection's largest draft and buff so far, at less cost than `statistics`."""
        return self._logbook.peaks_n()

    def statistics(self) -> Statistics:
        """The figures of the run so far."""
        return self._logbook.statistics(self._kernel.close)


def _as_dict(records: RecordArray, index: int) -> dict[str, float]:
    return dict(zip(records.dtype.names or (), records.item(index)))  # noqa: B905 (it is slow)
