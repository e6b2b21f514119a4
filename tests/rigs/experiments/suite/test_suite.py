import json
import shlex
import signal
from xml.etree import ElementTree

import pytest

from tests.rigs.running import PROGRAM, drawbar, read_until, short_file, started

QUICK = ["--no-record", "--workers", 1]
OUR_CONTROLLER = (
    shlex.join(PROGRAM) + " control {scenario} --interface socketcand --channel {channel}"
)


def start(folder, stem, text=""):
    path = folder / f"{stem}.toml"
    path.write_text(f'extends = "transients/start-stretched"\n{text}', encoding="utf-8")
    return path


def verdicts(ran):
    return {case["name"]: case["verdict"] for case in ran.json["cases"]}


def test_fail_and_error_stay_distinct_in_junit_and_the_index(tmp_path):
    start(tmp_path, "base")
    start(tmp_path, "a", 'name = "<b>good\\u0001"')
    start(tmp_path, "b", 'name = "bad"\n[expect]\nfatigue = { max = 0 }')
    (tmp_path / "c.toml").write_text("name = ")
    ran = drawbar("suite", tmp_path, "--out", tmp_path / "out", "--junit", tmp_path / "x/j.xml")
    assert ran.code == 2
    assert "Suite: error (1 pass, 1 fail, 1 error)" in ran.out
    good, bad, broken = ElementTree.parse(tmp_path / "x/j.xml").iter("testcase")
    assert good.get("name").startswith("<b>good")
    assert "fatigue at most 0" in bad.find("failure").get("message")
    assert "c.toml" in broken.find("error").get("message")
    index = (tmp_path / "out" / "index.html").read_text()
    assert 'href="002-bad/report.html"' in index
    assert "<b>good" not in index
    assert (tmp_path / "out" / "002-bad" / "report.html").exists()
    # The run folders now lie within the suite's own folder, and are not cases.
    assert len(drawbar("suite", tmp_path, *QUICK, "--json").json["cases"]) == 3


def test_a_suite_that_finds_no_scenario_does_not_pass(tmp_path):
    start(tmp_path, "only-a-base")
    ran = drawbar("suite", tmp_path, "transients/start-stretched", *QUICK)
    assert (ran.code, "holds no scenario" in ran.err) == (2, True)


def test_each_point_of_a_matrix_is_repeated_by_its_command(tmp_path):
    matrix = """name = "m"
    [matrix]
    seed = [1, 2]
    "train.slack" = ["random", "stretched"]
    "driver.script" = [[{ at_s = 0, notch = 8, unit = "lead" }]]
    """
    ran = drawbar("suite", start(tmp_path, "m", matrix), "--set", "step_s=0.004", *QUICK, "--json")
    assert (ran.code, list(verdicts(ran).values())) == (1, ["fail", "pass", "fail", "pass"])
    for case in ran.json["cases"]:
        again = drawbar(*shlex.split(case["command"])[1:], "--no-record", "--json")
        assert again.json["draft_kn"] == case["summary"]["draft_kn"]


def test_matrix_cases_have_their_own_titles_and_old_cases_leave_the_folder(tmp_path):
    file, out = start(tmp_path, "m", 'name = "m"\nmatrix.seed = [1, 2, 3]'), tmp_path / "out"
    drawbar("suite", file, "--out", out, "--workers", 1)
    report = (out / "002-m-seed-2" / "report.html").read_text()
    assert ("<title>m [seed=2]" in report, 'href="../index.html"' in report) == (True, True)
    (out / "003-m-seed-3" / "notes.txt").write_text("mine")
    (out / "2024-plans").mkdir()
    drawbar("suite", file, "--out", out, "--workers", 1, "--case", "m [seed=1]")
    left = sorted(path.name for path in out.iterdir())
    assert left == ["001-m-seed-1", "003-m-seed-3", "2024-plans", "index.html"]
    assert [path.name for path in (out / "003-m-seed-3").iterdir()] == ["notes.txt"]


def test_a_cases_report_written_again_keeps_its_title_and_its_way_back(tmp_path):
    file = start(tmp_path, "m", 'name = "m"\nmatrix.seed = [2]')
    drawbar("suite", file, "--out", tmp_path / "my suite", "--workers", 1)
    case = tmp_path / "my suite" / "001-m-seed-2"

    def written_again(folder, page):
        assert drawbar("report", folder, "--out", page).code == 0
        assert "<title>m [seed=2]" in page.read_text()
        return page.read_text()

    assert 'href="../index.html"' in written_again(case, case / "report.html")
    assert 'href="my%20suite/index.html"' in written_again(case, tmp_path / "elsewhere.html")
    moved = case.rename(tmp_path / "moved")
    assert "All the cases" not in written_again(moved, moved / "report.html")


def test_ctrl_c_keeps_the_finished_cases_and_marks_the_rest_aborted(tmp_path):
    start(tmp_path, "a", 'name = "a"')
    short_file(tmp_path, duration_s=50_000, **{"driver.hold_speed_kmh": 5})
    junit = tmp_path / "junit.xml"
    with started("suite", tmp_path, "--no-record", "--workers", 2, "--junit", junit) as process:
        read_until(process.stdout, "pass")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finished, cut = ElementTree.parse(junit).iter("testcase")
    assert (finished.find("error"), cut.find("error").get("type")) == (None, "aborted")


def test_on_a_bench_a_fault_that_cannot_be_injected_is_skipped_with_the_reason(tmp_path):
    file = short_file(tmp_path, fault=[{"kind": "controller-restart", "at_s": 1}])
    ran = drawbar("suite", file, "--serve", "127.0.0.1:0", "--no-record", "--json")
    (case,) = ran.json["cases"]
    assert (case["verdict"], "cannot restart" in case["reasons"][0]) == ("skipped", True)
    assert ran.code == 1


def test_a_bench_on_which_nobody_answers_is_an_error(tmp_path):
    file = short_file(tmp_path, duration_s=0.2)
    ran = drawbar("suite", file, "--serve", "127.0.0.1:0", "--no-record")
    assert (ran.code, "No controller ever answered" in ran.out) == (3, True)


@pytest.mark.slow
def test_the_same_case_runs_against_a_controller_outside(tmp_path):
    fault = {"kind": "gauge-dead", "target": "front", "at_s": 4}
    file = short_file(tmp_path, fault=[fault], expect={"events": ["front-gauge-dead"]})
    bench = ["--serve", "127.0.0.1:0", "--controller", OUR_CONTROLLER]
    with started("suite", file, *bench, "--no-record", "--json") as process:
        (case,) = json.loads(process.communicate()[0])["cases"]
    # A busy machine may overrun, which is the verdict's business and not this test's.
    assert [finding["passed"] for finding in case["summary"]["findings"]] == [True]
    assert case["summary"]["helper_energy_kwh"] > 0
