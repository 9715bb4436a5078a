"""A small host, which starts real plugin processes."""

import os
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import grpc
import pytest

from qccg_sdk import _pb2 as pb

PREAMBLE = "import time\nfrom qccg_sdk import *\n"


class Host:
    def __init__(self, source, folder):
        environment = {"QCCG_PLUGIN": "qccg", "PLUGIN_UNIX_SOCKET_DIR": folder}
        self.process = subprocess.Popen(
            [sys.executable, "-c", PREAMBLE + textwrap.dedent(source)],
            env={**os.environ, **environment, "PYTHONPATH": str(Path(__file__).parents[1])},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.handshake = next(line for line in self.process.stdout if "|" in line).strip().split("|")
        self.channel = grpc.insecure_channel(f"unix:{self.handshake[3]}")

    def method(self, name):
        service = next(s for s in pb.DESCRIPTOR.services_by_name.values() if name in s.methods_by_name)
        return self.channel.unary_unary(
            f"/{service.full_name}/{name}",
            request_serializer=lambda fields: getattr(pb, f"{name}Request")(**fields).SerializeToString(),
            response_deserializer=getattr(pb, f"{name}Response").FromString,
        )

    def call(self, name, **fields):
        return self.method(name)(fields, timeout=60)

    def failure(self, name, **fields):
        with pytest.raises(grpc.RpcError) as caught:
            self.call(name, **fields)
        return caught.value.code().name, caught.value.details()

    def printed(self):
        return self.process.stdout.readline().strip()


@pytest.fixture
def start():
    hosts = []
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are too long for a socket

        def start_plugin(source):
            hosts.append(Host(source, folder))
            return hosts[-1]

        yield start_plugin
        for host in hosts:
            host.channel.close()
            with host.process:
                host.process.kill()
