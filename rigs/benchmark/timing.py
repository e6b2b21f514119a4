"""How well the two real-time programs keep their deadlines, beside a loop that only sleeps."""

import json
import subprocess
import sys
import tempfile
from bisect import bisect
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import can

from firmware_bridge.contract import FRAME_IDS
from firmware_bridge.transports.server import Server
from rigs.benchmark.figure import Figure
from rigs.benchmark.speed import trial_train
from rigs.errors import RigError
from rigs.links.opening import serve
from rigs.loop import Simulation
from rigs.loop.outside import connect_served
from rigs.realtime.pacer import Durations, Pacer, real_time
from rigs.scenario import Scenario

Timing = dict[str, float]

SECONDS = 20
SOONEST_ANSWER_S = 0.001  # a Demand that follows sooner may have been on its way already
WAGONS_EACH_HALF = 124  # with two locomotives, 250 vehicles


def measure() -> Iterator[Figure]:
    """`drawbar control` in its own process drives a served 250-vehicle plant."""
    scenario = trial_train(WAGONS_EACH_HALF, duration_s=SECONDS)
    period_s = 1 / scenario.controller.rate_hz
    bare = Pacer(period_s)
    with real_time() as raised:
        while bare.now_s < SECONDS:
            bare.wait()
    bare_ms = bare.timing()["late_p99_ms"]
    priority = f"the baseline; {'with' if raised else 'without'} real-time priority"
    yield Figure("bare sleep loop, lateness at the 99th percentile", bare_ms, "ms", priority)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "timing.toml")
        file.write_text(scenario.to_toml(), encoding="utf-8")
        plant, controller, delay_ms = _run_both(file, scenario)
    for name, timing in (("250-vehicle plant", plant), ("controller", controller)):
        beside = f"aim at most {bare_ms + 1:.2f}; {timing['overruns']} overruns"
        yield Figure(
            f"{name}, lateness at the 99th percentile", timing["late_p99_ms"], "ms", beside
        )
    beside = f"over socketcand; it includes up to {period_s * 1e3:g} of waiting for a tick"
    yield Figure("sensor frame to demand, 99th percentile", delay_ms, "ms", beside)


def _run_both(file: Path, scenario: Scenario) -> tuple[Timing, Timing, float]:
    period_s = 1 / scenario.controller.rate_hz
    # Slow by one period in the whole run, so that the two loops meet at every phase.
    pacer = Pacer(period_s * (1 + period_s / SECONDS))
    with serve("127.0.0.1:0", 1) as server:
        link = ["--interface", "socketcand", "--channel", f"can0@{server.host}:{server.port}"]
        command = [sys.executable, "-P", "-m", "rigs", "control", str(file), *link, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            try:
                if not server.wait_for_clients(30):
                    raise RigError("the controller's process did not join the bus")
                heard = _run_and_listen(scenario, server, pacer)
            finally:
                child.terminate()
            controller = json.loads(child.communicate()[0])["timing"]
    return pacer.timing(), controller, _delay_p99_ms(heard)


def _run_and_listen(scenario: Scenario, server: Server, pacer: Pacer) -> list[can.Message]:
    """Every frame of the run, stamped by the server as it passed."""
    heard: list[can.Message] = []
    with (
        can.Bus(
            "can0", "socketcand", ignore_config=True, host=server.host, port=server.port
        ) as bus,
        Simulation(scenario, partial(connect_served, server), pacer=pacer, signals=False) as run,
        real_time(),
    ):
        run.observers.append(lambda _: heard.extend(iter(partial(bus.recv, 0), None)))
        run.advance()
    return heard


def _delay_p99_ms(heard: list[can.Message]) -> float:
    """From each Couplers frame to the first Demand that is late enough to answer it."""
    sensed, demanded = (
        [frame.timestamp for frame in heard if frame.arbitration_id == FRAME_IDS[name]]
        for name in ("Couplers", "Demand")
    )
    delays = Durations()
    for sensed_s in sensed:
        if (answer := bisect(demanded, sensed_s + SOONEST_ANSWER_S)) < len(demanded):
            delays.add(demanded[answer] - sensed_s)
    return delays.percentile_ms(99)
