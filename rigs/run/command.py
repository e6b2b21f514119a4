"""`drawbar run`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rigs.cli.common import AsJson, LinkName, Overrides, UserLaw
from rigs.cli.scenarios import open_scenario
from rigs.errors import InputError
from rigs.links.mqtt_options import MqttOptions
from rigs.loop import ensure_compiled
from rigs.loop.connectors import connector_for_rig
from rigs.results.folder import begin_run_folder
from rigs.run.present import perform_and_print


def run(
    scenario: str | None = None,
    /,
    *,
    overrides: Overrides = None,
    link: LinkName = "virtual",
    realtime: Annotated[bool, Parameter(negative="")] = False,
    rig: Path | None = None,
    law: UserLaw = None,
    out: Path | None = None,
    no_record: Annotated[bool, Parameter(negative="")] = False,
    mqtt: MqttOptions = MqttOptions(),  # noqa: B008
    as_json: AsJson = False,
) -> int:
    """Run a scenario, judge it by its expectations, and write its report.

    Example: drawbar run trials/crest --set controller.mode=radio --out crest

    Parameters
    ----------
    scenario
        A file, or a built-in scenario's name; the demonstration if absent.
    link
        What carries the frames. With socketcand, slcan and serial the controller runs in a
        second process.
    realtime
        Keep to the wall clock, instead of running as fast as it goes.
    rig
        Run in real time against a controller on this rig, in place of ours.
    out
        The run folder; a new one under runs/ by default.
    no_record
        Write no run folder.
    """
    if out and no_record:
        raise InputError("--out names a run folder and --no-record asks for none; give one of them")
    if rig and (link != "virtual" or law):
        raise InputError("with --rig the controller is not ours, so --link and --law do not apply")
    loaded = open_scenario(scenario, overrides, law)
    connect = connector_for_rig(loaded, rig) if rig else link
    folder = None if no_record else begin_run_folder(loaded, out)
    ensure_compiled()
    return perform_and_print(loaded, connect, realtime or bool(rig), folder, mqtt, as_json)
