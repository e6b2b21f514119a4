import socket
import struct
from contextlib import ExitStack

import can
import pytest

from firmware_bridge.transports import server as server_module
from firmware_bridge.transports.server import Server
from tests.firmware_bridge.builders import PATIENCE_S, eventually

FRAME = (0x120, bytes(range(8)))


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def server(stack):
    return stack.enter_context(Server(buses=2))


def join(stack, server, channel):
    """A client with none of our code in it."""
    before = server.buses[channel].health()["clients"]
    bus = can.Bus(channel, "socketcand", ignore_config=True, host=server.host, port=server.port)
    eventually(lambda: server.buses[channel].health()["clients"] > before)
    return stack.enter_context(bus)


def by_hand(stack, server, *commands):
    client = stack.enter_context(socket.create_connection((server.host, server.port), PATIENCE_S))
    replies = [client.recv(256)]
    for command in commands:
        client.sendall(command)
        replies.append(client.recv(256))
    return client, replies


def test_it_listens_on_loopback_unless_told_otherwise(server):
    assert server.host == "127.0.0.1"


def test_everyone_on_a_bus_hears_everyone_else_and_no_other_bus(stack, server):
    logger, controller, other = (join(stack, server, name) for name in ("can0", "can0", "can1"))
    assert server.wait_for_clients(0)
    server.buses["can0"].write([FRAME])
    controller.send(can.Message(arbitration_id=0x18FF0001, data=b"\x01"))
    assert server.buses["can0"].read(PATIENCE_S) == [(0x98FF0001, b"\x01")]
    server.buses["can0"].write([(0x7FF, b"")])
    server.buses["can1"].write([(0x001, b"")])

    def heard(bus, count):
        return [bus.recv(PATIENCE_S).arbitration_id for _ in range(count)]

    assert heard(logger, 3) == [0x120, 0x18FF0001, 0x7FF]
    assert heard(controller, 2) == [0x120, 0x7FF]
    assert heard(other, 1) == [0x001]


def test_the_last_reply_of_the_handshake_comes_alone_on_a_busy_bus(stack, server, monkeypatch):
    monkeypatch.setattr(server_module, "SETTLING_S", 1000.0)
    client, _ = by_hand(stack, server, b"< open can0 >")
    client.sendall(b"< rawmode >")
    eventually(lambda: server.buses["can0"].health()["clients"])
    server.buses["can0"].write([FRAME])
    assert client.recv(256) == b"< ok >"
    client.sendall(b"< send 100 0 >")
    assert client.recv(256).startswith(b"< frame 120 ")


def test_a_bus_that_does_not_exist_is_refused_with_those_that_do(stack, server):
    client, replies = by_hand(stack, server, b"< open can7 >")
    assert replies[1] == b"< error could not open bus; there are can0 can1 >"
    assert client.recv(1) == b""


def test_a_client_that_never_reads_loses_frames_and_holds_up_nobody(stack, server):
    slow, _ = by_hand(stack, server, b"< open can0 >", b"< rawmode >")
    slow.sendall(b"< send 100 0 >")
    bus = server.buses["can0"]
    bus.read(PATIENCE_S)
    for _ in range(500):
        bus.write([FRAME] * 100)
    assert bus.health()["unsent"] > 10_000
    prompt = join(stack, server, "can0")
    bus.write([(0x7FF, b"")])
    assert prompt.recv(PATIENCE_S).arbitration_id == 0x7FF


def test_a_client_that_vanishes_is_forgotten(stack, server):
    client, _ = by_hand(stack, server, b"< open can0 >", b"< rawmode >")
    bus = server.buses["can0"]
    eventually(lambda: bus.health()["clients"])
    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    client.close()
    eventually(lambda: bus.write([FRAME]) or not bus.health()["clients"])


def test_a_client_that_floods_fills_only_a_bounded_queue(stack, server):
    client, _ = by_hand(stack, server, b"< open can0 >")
    client.sendall(b"< send 100 0 >" * 5000 + b"nonsense >< echo >")
    eventually(lambda: b"< echo >" in client.recv(256))
    assert len(server.buses["can0"].read()) == 1024
    assert server.buses["can0"].health()["garbage"] == 1


def test_clients_that_never_open_a_bus_give_up_their_places(stack, server, monkeypatch):
    monkeypatch.setattr(server_module, "HANDSHAKE_TIMEOUT_S", 0.0)
    client, _ = by_hand(stack, server)
    assert client.recv(1) == b""
