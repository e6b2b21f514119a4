"""Real MQTT brokers on loopback, each in a process of its own, and a subscriber."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import paho.mqtt.client as paho

from tests.firmware_bridge.builders import PATIENCE_S, eventually

HOST = "127.0.0.1"
AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def main():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()

asyncio.run(main())
"""


class _Broker:
    """A context manager. It keeps its port when it is stopped and started again."""

    def __init__(self):
        with socket.create_server((HOST, 0)) as free:
            self.port = free.getsockname()[1]
        self.address = f"{HOST}:{self.port}"

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self.command(), **quiet)
        eventually(self._answers)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def _answers(self):
        assert self._process.poll() is None, "the broker did not start"
        with suppress(OSError), socket.create_connection((HOST, self.port), PATIENCE_S):
            return True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Amqtt(_Broker):
    def command(self):
        return [sys.executable, "-c", AMQTT, self.address]


class Mosquitto(_Broker):
    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__()
        self._file = folder / "mosquitto.conf"
        # Started by root it would change to a user who cannot read the test's files.
        self._file.write_text(f"user root\nlistener {self.port} {HOST}\n{settings}\n")

    def command(self):
        return [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", str(self._file)]


class Watcher:
    """A context manager that collects every message as (topic, decoded JSON, retained)."""

    def __init__(self, port):
        self.messages, subscribed = [], []
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#", qos=1)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, m: self.messages.append(
            (m.topic, json.loads(m.payload), bool(m.retain))
        )
        client.connect(HOST, port)
        client.loop_start()
        eventually(lambda: subscribed)

    def on(self, last_level):
        """The payloads so far of the topics that end so."""
        return [payload for topic, payload, _ in self.messages if topic.endswith(f"/{last_level}")]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
