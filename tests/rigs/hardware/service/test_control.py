"""`drawbar control` in a process of its own, against a plant that these tests pace."""

import configparser
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from controller import State
from rigs.cli.main import build_app
from rigs.hardware.links.opening import serve
from rigs.hardware.pacer import Pacer
from rigs.hardware.recording.reader import find_recordings
from rigs.hardware.recording.timeline import Timeline
from rigs.inputs.scenario import Fault, load_scenario
from rigs.simulation import Simulation, ensure_compiled
from rigs.simulation.outside import connect_served
from tests.firmware_bridge.brokers import Amqtt, Mosquitto, Watcher
from tests.rigs.running import drawbar, names, read_until, short_file, started

UNIT_FILE = Path(__file__).parents[4] / "docs" / "drawbar.service"
PULLING = {"controller.mode": "radio", "driver": {"script": [{"at_s": 0, "notch": 4}]}}


def bus(port):
    return ["--interface", "socketcand", "--channel", f"can0@127.0.0.1:{port}"]


def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def run_until(plant, condition, patience_s=60):
    deadline_s = plant.time_s + patience_s
    while not condition():
        assert plant.time_s < deadline_s, f"it never happened: {plant.events}"
        plant.tick()


def effort_n(plant):
    return plant.plant.unit_truth(0)["effort_n"]


@contextmanager
def pulling(folder, *options, **process_options):
    """A plant and the service, once the helper is pulling."""
    file = short_file(folder, **PULLING, duration_s=3000)
    ensure_compiled()
    with (
        serve("127.0.0.1:0", 1) as server,
        started("control", file, *bus(server.port), *options, **process_options) as control,
    ):
        assert server.wait_for_clients(60)
        connect = partial(connect_served, server)
        with Simulation(load_scenario(file), connect, pacer=Pacer(0.02), signals=False) as plant:
            run_until(plant, lambda: effort_n(plant) > 150e3)
            yield plant, control


def test_it_starts_with_no_demand_ramps_down_on_sigterm_and_replays(tmp_path):
    with pulling(tmp_path, "--out", tmp_path / "out", "--json") as (plant, control):
        control.terminate()
        run_until(plant, lambda: control.poll() is not None)
        assert control.returncode == 0
        assert json.load(control.stdout)["timing"]["ticks"] > 50
    outputs = [tick.outputs for _, tick in Timeline(find_recordings(tmp_path / "out")[1])]
    assert (outputs[0].effort_n, outputs[0].state) == (0, State.WAITING)
    assert outputs[-1].effort_n == 0
    assert drawbar("replay", tmp_path / "out").code == 0


def test_a_terminal_that_hangs_up_twice_gets_the_whole_ramp_and_a_clean_stop(tmp_path, request):
    # Under nohup, the program would inherit the order to outlive a hang-up.
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    request.addfinalizer(partial(signal.signal, signal.SIGHUP, inherited))
    terminal, line = os.openpty()
    with pulling(tmp_path, "--out", tmp_path / "out", stdout=line, stderr=line) as (plant, control):
        os.close(line)
        os.close(terminal)
        for _ in range(2):
            control.send_signal(signal.SIGHUP)
            plant.advance(0.04)
        run_until(plant, lambda: control.poll() is not None)
    assert control.returncode == 0
    efforts = [tick.outputs.effort_n for _, tick in Timeline(find_recordings(tmp_path / "out")[1])]
    assert efforts[-1] == 0


def test_after_kill_9_the_locomotive_drops_the_effort_and_the_recording_opens(tmp_path):
    with pulling(tmp_path, "--out", tmp_path / "out") as (plant, control):
        control.kill()
        run_until(plant, lambda: abs(effort_n(plant)) < 5e3, patience_s=10)
    assert "demand-timeout" in names({"events": plant.events})
    replayed = drawbar("replay", tmp_path / "out", "--json")
    assert (replayed.code, replayed.json["helpers"][0]["ticks"] > 25) == (0, True)


def test_a_full_disk_and_a_dead_broker_do_not_stop_control(tmp_path):
    def full_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    options = ["--out", tmp_path / "out", "--mqtt", f"127.0.0.1:{unused_port()}"]
    with pulling(tmp_path, *options, preexec_fn=full_disk) as (_, control):
        control.terminate()
        log = control.communicate()[1]
    assert "recording-gap" in log
    assert "broker-away" in log


def test_it_tells_systemd_waits_for_its_device_and_loads_nothing_heavy(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0drawbar-test-{os.getpid()}")
        systemd.settimeout(60)
        notices = {"NOTIFY_SOCKET": f"@{address[1:]}", "WATCHDOG_USEC": "400000"}
        env = os.environ | notices | {"PYTHONPROFILEIMPORTTIME": "1"}
        link = ["--interface", "slcan", "--channel", f"{tmp_path}/late@921600"]
        with (
            (tmp_path / "log").open("w") as log,
            started("control", "demo", *link, env=env, stderr=log) as control,
        ):
            heard = [systemd.recv(100) for _ in range(5)]
            control.send_signal(signal.SIGTERM)
            assert control.wait(60) == 0
    assert heard.count(b"READY=1") == 1
    assert heard.count(b"WATCHDOG=1") == 4
    said = (tmp_path / "log").read_text()
    assert f"Waiting for slcan {tmp_path}/late" in said
    imported = {line.split("|")[-1].strip().split(".")[0] for line in said.splitlines()}
    assert "controller" in imported
    assert not imported & {"numba", "plant_model", "bokeh", "scipy", "aiomqtt"}


def test_a_missing_device_is_named_when_it_may_not_wait(tmp_path):
    link = ["--interface", "slcan", "--channel", f"{tmp_path}/absent@921600"]
    with started("control", "demo", *link, "--wait-s", 0) as control:
        assert f"{tmp_path}/absent" in control.communicate()[1]
    assert control.returncode == 3


def test_the_units_command_line_is_one_that_drawbar_takes():
    unit = configparser.ConfigParser()
    unit.read(UNIT_FILE)
    arguments = shlex.split(unit["Service"]["ExecStart"])[1:]
    _, bound, _ = build_app().parse_args(arguments, exit_on_error=False)
    assert bound.arguments["keep_mb"] == 500
    assert (unit["Service"]["Type"], unit["Service"]["User"]) == ("notify", "drawbar")


def test_plant_and_control_work_together_as_two_programs(tmp_path):
    file = short_file(tmp_path, **PULLING, duration_s=4)
    with started("plant", file, "--serve", "127.0.0.1:0", "--wait-s", 60, "--json") as plant:
        port = read_until(plant.stderr, "Serving").rpartition(":")[2].strip()
        with started("control", file, *bus(port)):
            summary = json.loads(plant.communicate()[0])
    assert summary["helper_energy_kwh"] > 0
    assert summary["timing"]["ticks"] + summary["timing"]["overruns"] >= 200


@pytest.mark.parametrize(
    "broker_at", [lambda _: Amqtt(), pytest.param(Mosquitto, marks=pytest.mark.slow)]
)
def test_it_publishes_again_after_the_broker_restarts(tmp_path, broker_at):
    with broker_at(tmp_path) as broker, pulling(tmp_path, "--mqtt", broker.address) as (plant, _):
        broker.stop()
        plant.advance(0.5)
        broker.start()
        with Watcher(broker.port) as watcher:
            run_until(plant, lambda: any((s["effort_kn"] or 0) > 150 for s in watcher.on("state")))
            run_until(plant, lambda: watcher.on("forces"))
            plant.inject(Fault(kind="radio-loss"))
            run_until(plant, lambda: "radio-lost" in names({"events": watcher.on("events")}))


@pytest.mark.slow
def test_a_short_soak_with_faults_keeps_memory_flat():
    soak = [sys.executable, "-m", "rigs", "benchmark", "soak", "--soak-s", "60", "--json"]
    figures = json.loads(subprocess.run(soak, capture_output=True, check=True).stdout)["soak"]
    measured = {figure["name"]: figure["value"] for figure in figures}
    assert measured["controller, memory at its largest"] < 100
    assert measured["controller, growth after the first quarter"] < 3
    assert measured["recorded ticks that replay otherwise"] == 0
