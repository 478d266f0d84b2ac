"""The files of deploy/ pass their linters, and a real server starts as each of them starts it."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import trustme
import yaml

from shopwright import Client, ServiceError, v1
from tests.api.support import first_plan, hard, health, is_running, logged, response_of, tiny
from tests.runs.postgres import new_postgres
from tests.support import ROOT, SHOPWRIGHT, Server, children, wait_until

DEPLOY = ROOT / "deploy"
TOKEN = secrets.token_hex(16)


def tool(name, *arguments):
    done = subprocess.run([Path(sys.executable).with_name(name), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def rendered(tmp_path_factory):
    """The base, the scaled overlay, and that with the TLS component, as the manual combines them."""
    folder = tmp_path_factory.mktemp("kubernetes")
    shutil.copytree(DEPLOY / "kubernetes", folder, dirs_exist_ok=True)
    write(folder / "plant" / "kustomization.yaml", "resources: [../scaled]\ncomponents: [../tls]\n")
    return {name: tool("kubectl", "kustomize", folder / name) for name in ("base", "scaled", "plant")}


def pod_of(manifests):
    (deployment,) = (each for each in yaml.safe_load_all(manifests) if each["kind"] == "Deployment")
    return deployment["spec"]["template"]


def image_variables():
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
    return dict(pair.split("=", 1) for line in re.findall(r"^ENV (.*)", text, re.M) for pair in line.split())


@contextmanager
def container(root, arguments, variables):
    """Its paths lie under `root`, and its ports are free ones. It keeps this machine's kernels, which are compiled."""

    def local(text):
        text = re.sub(r"(0\.0\.0\.0):\d+", r"\1:0", text)
        return re.sub(r"^(sqlite:///)?/(?=etc|var|run)", rf"\1{root}/", text)

    variables = {name: value for name, value in image_variables().items() if "CACHE" not in name} | variables
    settings = {name: local(value) for name, value in variables.items() if name.startswith("SHOPWRIGHT_")}
    (root / "var/lib/shopwright").mkdir(parents=True)
    with (root / "log").open("w") as log:
        command = [*SHOPWRIGHT, *map(local, arguments)]
        server = Server(subprocess.Popen(command, stderr=log, env=os.environ | settings, cwd=root), root / "log")
    try:
        wait_until(lambda: server.process.poll() or any(line["event"] == "listening" for line in server.log()))
        assert server.process.poll() is None, server.log_file.read_text()
        ports = logged(server, "listening")
        server.address, server.probes = (ports[name].replace("0.0.0.0", "127.0.0.1") for name in ("address", "health"))
        yield server
    finally:
        server.process.kill()
        server.process.wait()


def start_pod(root, manifests, secret_values, **overrides):
    pod = pod_of(manifests)["spec"]
    (spec,) = pod["containers"]
    secret_of = {volume["name"]: volume["secret"]["secretName"] for volume in pod["volumes"] if "secret" in volume}
    for mount in spec["volumeMounts"]:
        for key, value in (secret_values[secret_of[mount["name"]]] if mount["name"] in secret_of else {}).items():
            write(root / mount["mountPath"][1:] / key, value)

    def value_of(variable):
        reference = variable.get("valueFrom", {}).get("secretKeyRef")
        return secret_values[reference["name"]][reference["key"]] if reference else variable["value"]

    return container(root, spec["args"], {each["name"]: value_of(each) for each in spec["env"]} | overrides)


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def assert_serves_only_with_a_token(server, **options):
    wait_until(lambda: health(server.probes) == "SERVING", seconds=900)
    with Client(server.address, **options) as stranger, pytest.raises(ServiceError, match="UNAUTHENTICATED"):
        stranger.solve(tiny())
    with Client(server.address, token=TOKEN, **options) as client:
        assert client.submit(tiny()).wait(timeout=60).response.status == v1.SOLVE_STATUS_OPTIMAL


@pytest.fixture(scope="module")
def postgres():
    with new_postgres() as database:
        database.start()
        yield database


def test_the_dockerfile_passes_hadolint():
    assert tool("hadolint", DEPLOY / "Dockerfile") == ""


def test_the_manifests_pass_strict_validation(rendered, tmp_path):
    resources = {resource for text in rendered.values() for resource in text.split("---\n")}
    (tmp_path / "all.yaml").write_text("---\n".join(resources))
    assert tool("kubernetes-validate", "--strict", tmp_path / "all.yaml").count(" passed ") == len(resources)


def test_selectors_ports_and_grace_periods_fit_the_pod(rendered):
    pod = pod_of(rendered["plant"])
    (spec,) = pod["spec"]["containers"]
    ports = {port["name"]: port["containerPort"] for port in spec["ports"]}
    flags = {"listen": "grpc", "health": "health", "http": "http"}
    assert set(spec["args"][1:]) == {f"--{flag}=0.0.0.0:{ports[name]}" for flag, name in flags.items()}
    assert {spec[f"{kind}Probe"]["grpc"]["port"] for kind in ("startup", "readiness", "liveness")} == {ports["health"]}
    for each in yaml.safe_load_all(rendered["plant"]):
        if selector := each["spec"].get("selector") or each["spec"].get("podSelector"):
            assert selector.get("matchLabels", selector) == pod["metadata"]["labels"]
        assert all(port["targetPort"] in ports for port in each["spec"].get("ports", []))
    grace = next(float(each["value"]) for each in spec["env"] if each["name"] == "SHOPWRIGHT_SHUTDOWN_GRACE")
    assert spec["lifecycle"]["preStop"]["sleep"]["seconds"] + grace + 10 < pod["spec"]["terminationGracePeriodSeconds"]


def test_the_single_pod_gets_ready_serves_and_drains_on_sigterm(rendered, tmp_path):
    tokens = {"shopwright-tokens": {"tokens": f"erp {TOKEN}"}}
    liveness = pod_of(rendered["base"])["spec"]["containers"][0]["livenessProbe"]["grpc"]["service"]
    with start_pod(tmp_path, rendered["base"], tokens, SHOPWRIGHT_SHUTDOWN_GRACE="2", SHOPWRIGHT_CORES="2") as server:
        assert (health(server.probes), health(server.probes, liveness)) == ("NOT_SERVING", "SERVING")
        assert_serves_only_with_a_token(server)
        assert (tmp_path / "var/lib/shopwright/runs.sqlite").exists()

        with Client(server.address, token=TOKEN, retry=False) as client:
            long = client.stream(hard(workers=1))
            first_plan(long)
            short = client.stream(hard(seconds=1, workers=1))
            first_plan(short)
            family = children(server.process.pid) + server.solver_ids()
            for process_id in (server.process.pid, *family):  # as a service manager does
                os.kill(process_id, signal.SIGTERM)
            wait_until(lambda: health(server.probes) == "NOT_SERVING")
            assert health(server.probes, liveness) == "SERVING"
            with pytest.raises(ServiceError, match="UNAVAILABLE: this server is shutting down"):
                client.solve(tiny())
            answers = [response_of(short), response_of(long)]
        assert [each.stop_reason for each in answers] == [v1.STOP_REASON_TIME_LIMIT, v1.STOP_REASON_STOPPED]
        assert all(each.solutions for each in answers)
        assert server.process.wait(30) == 0
        assert not any(map(is_running, family))
        assert all(json.loads(line)["level"] != "error" for line in server.log_file.read_text().splitlines())


def test_a_scaled_pod_serves_over_tls_from_postgresql(rendered, postgres, tmp_path):
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(tmp_path / "ca.crt")
    pems = {"tls.crt": certificate.cert_chain_pems[0], "tls.key": certificate.private_key_pem}
    values = {
        "shopwright-tokens": {"tokens": f"erp {TOKEN}"},
        "shopwright-database": {"url": postgres.url},
        "shopwright-tls": {key: pem.bytes().decode() for key, pem in pems.items()},
    }
    with start_pod(tmp_path, rendered["plant"], values) as server:
        assert_serves_only_with_a_token(server, ca_file=tmp_path / "ca.crt")
    assert not (tmp_path / "var/lib/shopwright/runs.sqlite").exists()


def test_the_compose_service_serves_and_passes_the_images_health_check(postgres, tmp_path):
    service = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["shopwright"]
    write(tmp_path / "run/secrets" / service["secrets"][0], f"erp {TOKEN}")
    check = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", (DEPLOY / "Dockerfile").read_text(), re.M)[1])
    variables = service["environment"] | {"SHOPWRIGHT_DATABASE": postgres.url}

    def healthy():
        probing = os.environ | {"SHOPWRIGHT_HEALTH": server.probes}
        return subprocess.run([sys.executable, *check[1:]], env=probing).returncode == 0

    with container(tmp_path, service["command"], variables) as server:
        wait_until(healthy, seconds=900)
        with Client(server.address, token=TOKEN) as client:
            assert client.solve(tiny()).status == v1.SOLVE_STATUS_OPTIMAL
        server.process.kill()
        server.process.wait()
        assert not healthy()
