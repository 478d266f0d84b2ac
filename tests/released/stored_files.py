"""Has the installed code write request and plan files, and stores beside each the message that it reads from it."""

import json
import shutil

import yaml

from shopwright import read_request, read_solution, v1
from tests.released.invoking import output_of
from tests.released.messages import write_message
from tests.support import ROOT, running_server

# These cover the six problems, a dated shop with calendars and setups, a flat table and a Pareto front.
EXAMPLES = [
    *("workshop", "orders", "trade-offs"),
    *("make-and-pack", "product-mix", "material-flow", "master-schedule", "lot-sizing"),
]
FITS_ONE_TABLE = "orders"
# The product reads these formats and never writes them. Each sample has two jobs.
RESEARCH_SAMPLES = {
    "flowshop": "2 3\n0 4 1 2 2 5\n0 3 1 6 2 1\n",
    "jobshop": "2 3\n0 4 2 2 1 5\n1 3 0 6 2 1\n",
    "openshop": "2 3\n4 2 5\n3 6 1\n",
    "fjsp": "2 2\n2 2 1 4 2 5 1 2 3\n1 2 1 6 2 2\n",
    "hybrid-flowshop": "2 2\n2 1\n4 2\n3 6\n",
}
EXPECTED = ".expected.json"


def stored_files(folder, pattern):
    """The files under `folder` that the product reads, without the expected messages."""
    return sorted(file for file in folder.rglob(pattern) if not file.name.endswith(EXPECTED))


def expected_file(file):
    return file.with_name(file.name + EXPECTED)


def read_stored_request(file):
    research_format = file.suffix.removeprefix(".")
    return read_request(file, format=research_format if research_format in RESEARCH_SAMPLES else None)


def request_file_of(plan_file):
    """The request that the plan was made for."""
    requests = stored_files(plan_file.parent, "request.*")
    return next((file for file in requests if file.suffix == ".json"), requests[0])


def write_files(target, scratch):
    with running_server(scratch) as server:
        for example in EXAMPLES:
            _write_example(target / example, example, server)
        _write_factory(target / "factory", server)
    (target / "research").mkdir()
    for name, text in RESEARCH_SAMPLES.items():
        (target / "research" / f"request.{name}").write_text(text)
    for file in stored_files(target, "request.*"):
        write_message(expected_file(file), read_stored_request(file))
    for file in stored_files(target, "plan.*"):
        request = read_request(request_file_of(file))
        write_message(expected_file(file), read_solution(file, request))


def _write_example(folder, example, server):
    folder.mkdir(parents=True)
    request = folder / "request.json"
    request.write_text(output_of("example", example), encoding="utf-8")
    _copy_as_yaml(request)
    output_of("template", folder / "request.xlsx", example)
    if example == FITS_ONE_TABLE:
        output_of("template", folder / "request.csv", example)
    _write_plans(request, server)
    _copy_as_yaml(folder / "plan.json")


def _write_factory(folder, server):
    """This example has the short forms of YAML, and changeovers that need a crew. Its plan comes from a run."""
    folder.mkdir()
    request = folder / "request.yaml"
    shutil.copy(ROOT / "examples" / "factory.yaml", request)
    remote = ["--server", server.address]
    output_of("runs", "submit", request, "--id", "factory", "--time-limit", 3, *remote)
    tables = ["--output", folder / "plan.csv", "--output", folder / "plan.xlsx"]
    run = output_of("runs", "watch", "factory", "--json", *tables, *remote)
    (folder / "plan.json").write_text(run, encoding="utf-8")


def _write_plans(request, server):
    outputs = [f"--output={request.with_name(f'plan.{suffix}')}" for suffix in ("json", "csv", "xlsx")]
    # Two plans make a front, and keep the files small.
    limits = ["--max-solutions", 2] if read_request(request).method == v1.METHOD_PARETO else []
    output_of("solve", request, "--server", server.address, "--time-limit", 3, *limits, *outputs)


def _copy_as_yaml(file):
    """The product reads YAML and does not write it, so the JSON that it wrote is converted."""
    document = json.loads(file.read_text(encoding="utf-8"))
    text = yaml.safe_dump(document, default_flow_style=None, sort_keys=False, width=120)
    file.with_suffix(".yaml").write_text(text, encoding="utf-8")
