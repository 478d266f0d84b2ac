"""Requests and plain calls for the tests of the service."""

import json
import random
import ssl
import struct
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from shopwright import v1
from tests.support import ROOT, wait_until

SCHEDULING = "/shopwright.v1.SchedulingService"


def job_shop(jobs, machines, seconds=30.0, workers=0):
    rng, request = random.Random(1), v1.SolveRequest(options={"workers": workers})
    request.options.time_limit.FromMilliseconds(round(seconds * 1000))
    for machine in range(machines):
        request.shop.machines.add(id=f"M{machine}")
    for number in range(jobs):
        job = request.shop.jobs.add(id=f"J{number}")
        for machine in rng.sample(range(machines), machines):
            job.operations.add(id=f"on M{machine}", machine=f"M{machine}", duration=rng.randint(1, 99))
    return request


def tiny(**options):
    return job_shop(3, 3, **options)


def hard(seconds=120.0, workers=0):
    """No solve proves it within a test, so it runs until something stops it."""
    return job_shop(30, 20, seconds, workers)


def first_plan(stream):
    return next(event.solution for event in stream if event.HasField("solution"))


def response_of(stream):
    return list(stream)[-1].response


def logged(server, event, **fields):
    wanted = {"event": event, **fields}.items()
    return wait_until(lambda: [line for line in server.log() if wanted <= line.items()])[-1]


def health(address, service="", credentials=None):
    with grpc.secure_channel(address, credentials) if credentials else grpc.insecure_channel(address) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=service), timeout=10)
    return health_pb2.HealthCheckResponse.ServingStatus.Name(answer.status)


def buf_curl(*arguments):
    buf = Path(sys.executable).with_name("buf")
    command = [buf, "curl", "--protocol", "grpc", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=ROOT / "tests")


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


class Http:
    """A caller with no generated code."""

    def __init__(self, server, tls: ssl.SSLContext | None = None, **headers):
        port = logged(server, "listening")["http"].rpartition(":")[2]
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{port}"
        self._headers = headers
        self._open = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
        ).open

    def send(self, path, body=None, content_type="application/json", **headers):
        headers = {"content_type": content_type, **self._headers, **headers}
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            return self._open(urllib.request.Request(self.url + path, body, named), timeout=60)
        except urllib.error.HTTPError as refusal:
            return refusal

    def stream(self, path, body):
        """Each message is a flag byte, a length and JSON."""
        with self.send(path, struct.pack("!BI", 0, len(body)) + body, "application/connect+json") as reply:
            while header := reply.read(5):
                yield json.loads(reply.read(struct.unpack("!BI", header)[1]))

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.send("/metrics").read().decode())
        samples = [each for family in families for each in family.samples if each.name == f"shopwright_{name}"]
        assert samples, name
        return sum(each.value for each in samples if labels.items() <= each.labels.items())
