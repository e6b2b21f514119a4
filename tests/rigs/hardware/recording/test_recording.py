import csv
import gzip
import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import can
import cantools
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from controller import Controller
from controller.protection.supervisor import Supervisor
from firmware_bridge import dbc_text
from firmware_bridge.local import local_pair
from rigs.errors import InputError
from rigs.hardware.recording.reader import RecordingFile, find_recordings
from rigs.hardware.station.station import ControllerStation, StationSetup
from rigs.series import load_signals
from rigs.simulation import Simulation
from rigs.simulation.helper import Connection
from tests.rigs.running import drawbar, names, short, short_file

SAMPLE = Path(__file__).parents[3] / "samples" / "run"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    faults = [
        {"kind": "frame-corrupt", "at_s": 2, "until_s": 3, "value": 0.2},
        {"kind": "controller-restart", "at_s": 6},
    ]
    assert drawbar("run", short_file(folder, fault=faults), "--out", folder / "run").code == 0
    return folder / "run"


def record(folder, seconds, limit_bytes=None, **values):
    def connect(scenario, unit, faults, folder):
        near, far = local_pair("virtual", period_s=0.02, faults=faults)
        setup = StationSetup.of(scenario, unit, folder, with_manifest_error=True)
        setup = replace(setup, limit_bytes=limit_bytes)
        return Connection(near, ControllerStation(setup, far, realtime=False), near.close)

    return Simulation(short(duration_s=seconds, **values), connect, folder=folder)


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_replay_gives_the_recorded_outputs_across_a_restart(run):
    replayed = drawbar("replay", run, "--exact", "--json")
    assert (replayed.code, replayed.json["helpers"][0]["ticks"]) == (0, 500)


def test_replay_shows_where_a_changed_controller_departs(run, monkeypatch):
    step = Supervisor.effort
    calls = iter(range(1000))
    monkeypatch.setattr(
        Supervisor, "effort", lambda *given: step(*given) + 60 * (next(calls) >= 200)
    )
    replayed = drawbar("replay", run, "--json")
    first = replayed.json["helpers"][0]["first_difference"]
    assert (replayed.code, first["at_s"]) == (1, 4.0)
    assert first["outputs"]["effort_n"]["replayed"] == first["outputs"]["effort_n"]["recorded"] + 60


def test_another_processors_rounding_differs_only_when_compared_exactly(run, monkeypatch):
    def rounding_otherwise(controller, inputs, step=Controller.step):
        outputs = step(controller, inputs)
        return outputs._replace(effort_n=outputs.effort_n * (1 + 1e-15))

    monkeypatch.setattr(Controller, "step", rounding_otherwise)
    replayed = drawbar("replay", run)
    assert (replayed.code, "With --exact" in replayed.out) == (0, True)
    assert drawbar("replay", run, "--exact").code == 1


def test_recordings_rotate_within_their_size_and_each_file_replays_alone(tmp_path):
    with record(tmp_path, 100, limit_bytes=400_000) as simulation:
        while not simulation.ended:
            simulation.advance(1)
            assert sum(path.stat().st_size for path in tmp_path.glob("*/helper-1/*")) <= 400_000
    files = find_recordings(tmp_path)[1]
    assert files[0].name != "000001.jsonl.gz"
    for file in files[:3]:
        assert drawbar("replay", file, "--exact").code == 0
    assert list(RecordingFile(files[-1]).ticks())[-1].inputs.time_s == pytest.approx(99.98)


def test_a_long_map_is_kept_once_beside_the_files_that_need_it(tmp_path):
    sections = [{"length_m": 20, "grade_permille": 8 + n % 97 / 97} for n in range(10_000)]
    with record(
        tmp_path, 60, 400_000, **{"route.sections": sections, "controller.map": True}
    ) as run:
        run.advance()
    files, maps = find_recordings(tmp_path)[1], list(tmp_path.rglob("*.map.gz"))
    assert (len(maps), len({path.stat().st_ino for path in maps})) == (len(files), 1)
    assert sum(path.stat().st_size for path in (*files, maps[0])) <= 400_000
    assert len(gzip.decompress(files[1].read_bytes()).partition(b"\n")[0]) < 300_000
    assert drawbar("replay", files[1], "--exact").code == 0
    alone = drawbar("replay", shutil.copy(files[1], tmp_path))
    assert (alone.code, "map.gz, which must be copied with it" in alone.err) == (2, True)


def test_a_file_with_an_older_releases_state_replays_as_after_a_restart(tmp_path):
    header, ticks = gzip.decompress(next(SAMPLE.rglob("*.gz")).read_bytes()).split(b"\n", 1)
    rotated = json.dumps(json.loads(header) | {"start": None}).encode()
    (tmp_path / "2.jsonl.gz").write_bytes(gzip.compress(rotated + b"\n" + ticks))
    replayed = drawbar("replay", tmp_path / "2.jsonl.gz", "--json").json["helpers"][0]
    assert (replayed["ticks"], "another release" in replayed["skipped"][0]) == (50, True)


def test_a_disk_that_fails_is_reported_and_recording_returns_with_it(tmp_path):
    blocker = tmp_path / "recording"
    blocker.write_text("a file where the folder should be")
    with record(tmp_path, 20) as simulation:
        simulation.advance(7)
        blocker.unlink()
        simulation.advance()
    summary = simulation.result().summary
    assert (summary["verdict"], names(summary).count("recording-gap")) == ("pass", 1)
    assert drawbar("replay", tmp_path, "--json").json["helpers"][0]["ticks"] == 500


@pytest.fixture(scope="module")
def whole(run):
    path = find_recordings(run)[1][1]
    return path.read_bytes(), list(RecordingFile(path).ticks()), run.parent / "1.jsonl.gz"


@given(share=st.floats(0, 1), padding=st.sampled_from([b"", bytes(512)]))
def test_a_torn_tail_is_never_read_as_data(whole, share, padding):
    data, ticks, path = whole
    path.write_bytes(data[: int(share * len(data))] + padding)
    read = list(RecordingFile(path).ticks())
    assert read == ticks[: len(read)]


@given(share=st.floats(0, 1), garbage=st.binary(min_size=1, max_size=200))
def test_damage_costs_only_the_ticks_around_it(whole, share, garbage):
    data, ticks, path = whole
    at = int(share * len(data))
    path.write_bytes(data[:at] + garbage + data[at + len(garbage) :])
    read = list(RecordingFile(path).ticks())
    by_time = {tick.inputs.time_s: tick for tick in ticks}
    assert all(by_time[tick.inputs.time_s] == tick for tick in read)
    assert len(read) >= len(ticks) - 52


@given(content=st.binary(max_size=60) | st.text('[]{}":,01formatnul', max_size=30).map(str.encode))
def test_a_foreign_file_is_refused_plainly(whole, content):
    assume(content.strip())
    path = whole[2]
    path.write_bytes(gzip.compress(content))
    with pytest.raises(InputError, match="header"):
        RecordingFile(path)


def test_a_newer_format_is_named(tmp_path):
    path = tmp_path / "1.jsonl.gz"
    path.write_bytes(gzip.compress(json.dumps({"format": 3}).encode()))
    assert "format 3 is not known" in drawbar("replay", path).err


def test_a_file_that_was_unpacked_edited_and_packed_again_replays(whole):
    data, ticks, path = whole
    text = gzip.decompress(data).decode().replace("\n", "\r\n\r\n")
    path.write_bytes(gzip.compress(text.encode("utf-8-sig")))
    assert list(RecordingFile(path).ticks()) == ticks
    assert drawbar("replay", path).code == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (gzip.decompress, "not packed by gzip"),
        (lambda data: data + data, "a second header"),
        (
            lambda data: gzip.compress(gzip.decompress(data).replace(b"autonomous", b"auto")),
            "header: settings.mode: must be",
        ),
    ],
)
def test_a_file_that_was_unpacked_joined_or_spoilt_is_refused_with_why(whole, change, words):
    data, _, path = whole
    path.write_bytes(change(data))
    for ran in (drawbar("replay", path), drawbar("export", path, path.with_name("ticks.csv"))):
        assert (ran.code, words in ran.err) == (2, True)


def test_signals_that_are_not_as_they_were_stored_are_refused(tmp_path):
    path = shutil.copytree(SAMPLE, tmp_path / "run") / "signals.npz"
    np.savez(path, **{"format": 1, "clock0": np.zeros(3), "clock0/speed_kmh": np.zeros(2)})
    assert "speed_kmh: it has 2 values" in drawbar("export", path.parent, tmp_path / "a.csv").err
    path.write_text("a pointer to the file")
    assert "not a zip file" in drawbar("export", path.parent, tmp_path / "a.csv").err


def test_csv_holds_the_signals_or_every_tick(run, tmp_path):
    drawbar("export", run, tmp_path / "run.csv")
    rows = rows_of(tmp_path / "run.csv")
    summary = json.loads((run / "summary.json").read_text())
    assert next(iter(rows[0])) == "time_s"
    assert float(rows[-1]["speed_kmh"]) == pytest.approx(summary["final_speed_kmh"], abs=0.05)
    drawbar("export", run, tmp_path / "ticks.csv", "--ticks")
    ticks = rows_of(tmp_path / "ticks.csv")
    assert [float(row["time_s"]) for row in ticks] == pytest.approx([n / 50 for n in range(500)])
    assert float(ticks[0]["axle_8_kmh"]) == pytest.approx(58, rel=0.03)


@pytest.mark.parametrize("ending", [".log", ".asc", ".blf"])
def test_can_logs_open_in_python_can_and_decode_with_the_dbc(run, tmp_path, ending):
    assert drawbar("export", run, tmp_path / f"run{ending}").code == 0
    couplers = cantools.database.load_string(dbc_text()).get_message_by_name("Couplers")
    with can.LogReader(tmp_path / f"run{ending}") as log:
        frames = [frame for frame in log if frame.arbitration_id == couplers.frame_id]
    assert len(frames) == 500
    assert frames[-1].timestamp - frames[0].timestamp == pytest.approx(9.98, abs=1e-3)
    last = list(RecordingFile(find_recordings(run)[1][-1]).ticks())[-1].inputs
    assert couplers.decode(frames[-1].data)["rear_force"] == pytest.approx(last.rear_force_n / 1e3)


@pytest.mark.slow
def test_mdf_opens_in_asammdf(run, tmp_path):
    from asammdf import MDF

    assert drawbar("export", run, tmp_path / "run.mf4").code == 0
    with MDF(tmp_path / "run.mf4") as mdf:
        assert (mdf.get("speed_kmh").unit, len(mdf.get("rear_force_kn"))) == ("km/h", 500)
        assert mdf.get("speed_kmh").samples[0] == pytest.approx(58)
        assert [name for name, at in mdf.channels_db.items() if len(at) > 1] == ["time"]
        true_m = load_signals(run / "signals.npz")["position_m"].values
        assert mdf.get("position_m").samples == pytest.approx(true_m)
        assert np.nanmin(mdf.get("position_fix_m").samples) < true_m[0] - 100
        events = json.loads((run / "summary.json").read_text())["events"]
        assert len(events) > 2
        assert [one.name for one in mdf.events] == [event["name"] for event in events]
        assert [one.value for one in mdf.events] == pytest.approx([e["at_s"] for e in events])
        assert mdf.get("events").samples[0] == b"info: fault-injected: frame-corrupt, value 0.2"


@pytest.mark.parametrize("ending", [".log", ".asc", ".blf", ".csv"])
def test_an_export_that_fails_leaves_the_file_that_was_there(whole, tmp_path, ending):
    joined, target = tmp_path / "joined.jsonl.gz", tmp_path / f"kept{ending}"
    joined.write_bytes(whole[0] * 2)
    target.write_text("earlier")
    assert "second header" in drawbar("export", joined, target).err
    assert target.read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == [joined, target]


def test_mdf_without_its_extra_says_what_to_install(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    ran = drawbar("export", run, tmp_path / "run.mf4")
    assert (ran.code, "drawbar[mdf]" in ran.err) == (2, True)


@pytest.mark.parametrize(("target", "said"), [("run.xls", ".csv"), ("no/run.csv", "no folder")])
def test_a_target_that_cannot_be_written_is_refused(run, tmp_path, target, said):
    ran = drawbar("export", run, tmp_path / target)
    assert (ran.code, said in ran.err) == (2, True)


def test_the_stored_sample_of_a_run_still_opens(tmp_path):
    sample = shutil.copytree(SAMPLE, tmp_path / "sample")
    drawbar("export", sample, tmp_path / "signals.csv")
    drawbar("export", sample, tmp_path / "ticks.csv", "--ticks")
    assert float(rows_of(tmp_path / "signals.csv")[0]["speed_kmh"]) == pytest.approx(58)
    assert len(rows_of(tmp_path / "ticks.csv")) == 50
    assert drawbar("replay", sample, "--json").json["helpers"][0]["ticks"] == 50
    assert "recorded by drawbar 0.1.0, whose law may differ" in drawbar("replay", sample).out
    assert drawbar("run", sample / "scenario.toml", "--no-record").code == 0


def test_a_run_with_parameters_that_the_law_no_longer_has_opens_and_says_so(tmp_path):
    sample = shutil.copytree(SAMPLE.with_name("run-0.2"), tmp_path / "sample")
    assert drawbar("replay", sample, "--json").json["helpers"][0]["ticks"] == 100
    assert "recorded by drawbar 0.2.0, whose law may differ" in drawbar("replay", sample).out
    assert drawbar("report", sample).code == 0
    again = drawbar("run", sample / "scenario.toml", "--no-record", "--json")
    unused = [e["detail"] for e in again.json["events"] if e["name"] == "input-unused"]
    assert (again.code, len(unused)) == (0, 7)
    assert "parameters.brake_caution has no effect, since the law no longer has it" in unused[0]


def test_a_recording_whose_parameters_the_law_refuses_is_bad_input(tmp_path):
    sample = shutil.copytree(SAMPLE.with_name("run-0.2"), tmp_path / "sample")
    file = find_recordings(sample)[1][0]
    text = gzip.decompress(file.read_bytes()).replace(b'"take_first"', b'"take_all"')
    file.write_bytes(gzip.compress(text))
    ran = drawbar("replay", sample)
    assert ran.code == 2
    assert f"{file.name}: header: parameter take_all: the law has no such parameter" in ran.err
