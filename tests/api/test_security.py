"""A server with TLS, tokens and traces; and one with mutual TLS."""

import asyncio
import json
import secrets
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import grpc
import pytest
import trustme
from google.protobuf.json_format import MessageToJson
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from shopwright import AsyncClient, Client, InvalidRequestError, ServiceError, v1
from tests.api.support import SCHEDULING, Http, buf_curl, health, logged, response_of, tiny
from tests.support import CASES, ROOT, run_cli, running_server, wait_until

TOKEN = secrets.token_hex(16)


def issue(authority, folder, name):
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
    certificate.private_key_pem.write_to_path(folder / f"{name}.key")
    authority.cert_pem.write_to_path(folder / f"{name}-ca.crt")
    return SimpleNamespace(cert=folder / f"{name}.crt", key=folder / f"{name}.key", ca=folder / f"{name}-ca.crt")


def trusting(files, own=None):
    context = ssl.create_default_context(cafile=files.ca)
    if own:
        context.load_cert_chain(own.cert, own.key)
    return context


@pytest.fixture(scope="module")
def collector():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            sent = ExportTraceServiceRequest.FromString(self.rfile.read(int(self.headers["content-length"])))
            listener.spans += [span for each in sent.resource_spans for span in each.scope_spans[0].spans]
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        listener.spans = []
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        yield listener
        listener.shutdown()


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, collector):
    folder = tmp_path_factory.mktemp("guarded")
    files, tokens = issue(trustme.CA(), folder, "server"), folder / "tokens"
    tokens.write_text(f"# for the ERP\nerp {TOKEN}\n")
    flags = ("--tls-cert", files.cert, "--tls-key", files.key, "--http", "127.0.0.1:0", "--health", "127.0.0.1:0")
    variables = {
        "SHOPWRIGHT_TOKENS_FILE": str(tokens),
        "OTEL_EXPORTER_OTLP_ENDPOINT": f"http://127.0.0.1:{collector.server_port}",
        "OTEL_BSP_SCHEDULE_DELAY": "50",
    }
    with running_server(folder, *flags, env=variables) as server:
        server.files, server.tokens = files, tokens
        server.credentials = grpc.ssl_channel_credentials(files.ca.read_bytes())
        yield server


def every_method():
    files = [getattr(v1, path.stem + "_pb2").DESCRIPTOR for path in ROOT.glob("protos/shopwright/v1/*_service.proto")]
    return [rpc for file in files for service in file.services_by_name.values() for rpc in service.methods]


@pytest.mark.parametrize(
    "given",
    [None, "Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}0", f"Basic {TOKEN}", TOKEN],
    ids=["none", "empty", "short", "long", "other scheme", "no scheme"],
)
def test_no_call_gets_through_without_a_valid_token_on_either_port(guarded, given):
    headers = {"authorization": given} if given else {}
    http = Http(guarded, trusting(guarded.files), **headers)
    paths = {f"/{rpc.containing_service.full_name}/{rpc.name}": rpc.server_streaming for rpc in every_method()}
    assert len(paths) >= 4
    for path, streams in paths.items():
        if streams:
            assert [each["error"]["code"] for each in http.stream(path, b"{}")] == ["unauthenticated"]
        else:
            assert http.send(path, b"{}").status == 401
    assert http.send("/metrics").status == 401
    with grpc.secure_channel(guarded.address, guarded.credentials) as channel:
        for path in [*paths, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"]:
            with pytest.raises(grpc.RpcError) as refusal:
                list(channel.unary_stream(path)(b"", metadata=list(headers.items())))
            assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED, path


def test_health_needs_no_token_and_its_own_port_serves_nothing_else(guarded):
    probes = logged(guarded, "listening")["health"]
    assert health(probes) == health(guarded.address, credentials=guarded.credentials) == "SERVING"
    assert Http(guarded, trusting(guarded.files)).send("/healthz").status == 200
    with Client(probes, token=TOKEN) as client, pytest.raises(ServiceError, match="UNIMPLEMENTED"):
        client.solve(tiny())


def test_every_kind_of_client_gets_in_with_a_token(guarded, tmp_path):
    options = {"token": TOKEN, "ca_file": guarded.files.ca}

    async def with_asyncio():
        async with AsyncClient(guarded.address, **options) as other:
            return [await other.solve(tiny()), [event async for event in other.stream(tiny())][-1].response]

    with Client(guarded.address, **options) as client:
        responses = [client.solve(tiny()), response_of(client.stream(tiny())), *asyncio.run(with_asyncio())]
    assert [each.status for each in responses] == [v1.SOLVE_STATUS_OPTIMAL] * 4
    assert logged(guarded, "call ended", method="StreamSolve", code="OK")["owner"] == "erp"

    (tmp_path / "token").write_text(f"{TOKEN}\n")
    flags = ("--server", guarded.address, "--ca-file", guarded.files.ca, "--token-file", tmp_path / "token")
    assert run_cli("validate", CASES / "ft06.json", *flags).returncode == 0

    url, header = f"https://{guarded.address}{SCHEDULING}/Validate", f"authorization: Bearer {TOKEN}"
    called = buf_curl("--cacert", guarded.files.ca, "-H", header, "--reflect-header", header, "--data", "{}", url)
    assert json.loads(called.stdout)["errors"][0]["field"] == "problem"


def test_a_client_without_tls_is_told_to_check_it(guarded):
    with Client(guarded.address, retry=False) as client, pytest.raises(ServiceError, match="agree on TLS"):
        client.solve(tiny())


def test_spans_join_the_callers_trace_and_like_logs_hold_no_secret_or_plant_data(guarded, collector):
    request = tiny()
    request.name = request.shop.jobs[0].id = "secret recipe"
    trace_id, http = secrets.token_hex(16), Http(guarded, trusting(guarded.files), authorization=f"Bearer {TOKEN}")
    parent = f"00-{trace_id}-00000000000000a1-01"
    assert http.send(f"{SCHEDULING}/Solve", MessageToJson(request).encode(), traceparent=parent).status == 200
    request.shop.jobs[0].operations[0].machine = "secret machine"
    assert http.send(f"{SCHEDULING}/Solve", MessageToJson(request).encode(), traceparent=parent).status == 400
    assert http.send(f"{SCHEDULING}/Solve", b'{"secret field": 1', traceparent=parent).status == 400

    wait_until(lambda: sum(span.trace_id.hex() == trace_id for span in collector.spans) == 3)
    span = next(span for span in collector.spans if span.trace_id.hex() == trace_id)
    assert (span.name, span.parent_span_id.hex()) == (f"{SCHEDULING[1:]}/Solve", "00000000000000a1")
    assert {each.key: each.value.string_value for each in span.attributes}["shopwright.problem"] == "shop"
    assert logged(guarded, "call ended", trace_id=trace_id, code="OK")["owner"] == "erp"
    for record in (guarded.log_file.read_text(), str(collector.spans)):
        assert "secret" not in record
        assert TOKEN[:-1] not in record


def test_tokens_are_rotated_without_a_restart_and_a_slip_keeps_no_old_one_alive(guarded):
    old, new = secrets.token_hex(16), secrets.token_hex(16)

    def admitted(token):
        return Http(guarded, trusting(guarded.files), authorization=f"Bearer {token}").send("/metrics").status == 200

    guarded.tokens.write_text(f"erp {TOKEN}\nmes {old}\nmes {new}\n")
    wait_until(lambda: admitted(old) and admitted(new))
    guarded.tokens.write_text(f"erp {TOKEN}\nmes {new}\n{old}\n")
    wait_until(lambda: not admitted(old) and admitted(new))
    assert logged(guarded, "token left out")["reason"].startswith("line 3")
    assert old not in guarded.log_file.read_text()


def test_mutual_tls_admits_only_known_certificates_and_takes_up_renewed_ones(tmp_path):
    files = issue(trustme.CA(), tmp_path, "server")
    known, stranger = issue(trustme.CA(), tmp_path, "known"), issue(trustme.CA(), tmp_path, "stranger")
    flags = ("--tls-cert", files.cert, "--tls-key", files.key, "--tls-client-ca", known.ca, "--http", "127.0.0.1:0")

    def over_grpc(own):
        identity = {"cert_file": own.cert, "key_file": own.key} if own else {}
        with Client(server.address, ca_file=files.ca, retry=False, **identity) as client:
            return client.validate(tiny()).valid

    def over_http(own):
        return Http(server, trusting(files, own)).send(f"{SCHEDULING}/Validate", b"{}").status == 200

    def admits_only(own, *others):
        assert over_grpc(own)
        assert over_http(own)
        for other in others:
            with pytest.raises(ServiceError, match="UNAVAILABLE"):
                over_grpc(other)
            with pytest.raises(OSError):
                over_http(other)

    with running_server(tmp_path, *flags) as server:
        admits_only(known, stranger, None)
        issue(trustme.CA(), tmp_path, "server")
        known.ca.write_bytes(stranger.ca.read_bytes())
        wait_until(lambda: logged(server, "certificates reloaded"))
        admits_only(stranger, known, None)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"token": f"erp {TOKEN}"}, "token: a token is one word"),
        ({"ca_file": "missing.pem"}, "ca_file: cannot read"),
        ({"ca_file": CASES / "ft06.json"}, "ca_file: the file is not PEM"),
        ({"cert_file": CASES / "ft06.json"}, "both a certificate and its key"),
    ],
    ids=["token", "missing", "not PEM", "no key"],
)
def test_a_clients_faulty_option_is_named(guarded, options, fault):
    with pytest.raises(InvalidRequestError, match=fault) as refusal:
        Client(guarded.address, **options)
    assert TOKEN not in str(refusal.value)
