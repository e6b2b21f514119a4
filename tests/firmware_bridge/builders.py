import time
from binascii import crc_hqx

import cantools

from firmware_bridge import dbc_text

PERIOD_S = 0.02
PATIENCE_S = 30.0
DBC = cantools.database.load_string(dbc_text(), strict=True)


def sensors(tick=0, axles=4):
    """What a locomotive sends, with the tick written into the front force."""
    return {
        "front_force": 100.0 * tick,
        "rear_force": -250e3,
        "pipe_pressure": 510e3,
        "effort": 120e3,
        "enable": 1,
        **{f"axle_{n}": 10.0 + n for n in range(1, axles + 1)},
    }


def demand(tick=0):
    """What a controller sends, with the tick written into the effort."""
    flags = {"use_notch": 0, "sand": 1, "use_brake": 0, "brake_valve": 0, "demand_notch": -3}
    return {"demand_effort": 100.0 * tick, **flags, "state": 1, "event_code": 0, "event_level": 0}


def strangers_frame(name, counter, **values):
    """A frame made from the DBC alone, as its comment says. Values are in the DBC's units."""
    message = DBC.get_message_by_name(name)
    blank = {signal.name: 0 for signal in message.signals}
    body = message.encode(blank | {"counter": counter % 256} | values, strict=False)[2:]
    data_id = message.dbc.attributes["E2EDataId"].value
    crc = crc_hqx(body + bytes([data_id & 0xFF, data_id >> 8]), 0xFFFF)
    return message.frame_id, bytes([crc & 0xFF, crc >> 8]) + body


def eventually(condition):
    """Wait until `condition` gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return result
