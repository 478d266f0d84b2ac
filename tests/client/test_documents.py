import json

import pytest
from google.protobuf import json_format

from shopwright import InvalidRequestError, v1
from shopwright._files.messages import from_document
from tests.client.files import EXAMPLES, read, refusal, text_file
from tests.support import request

SHOP = {"machines": [{"id": "Säge"}], "jobs": [{"id": "007", "operations": [{"id": "no", "duration": 1.5}]}]}
JSON = json.dumps({"shop": SHOP}, indent=1, ensure_ascii=False)
YAML = "shop:\n  machines: [{id: Säge}]\n  jobs:\n    - id: 007\n      operations: [{id: no, duration: 1.5}]\n"
SAVED = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "code fence": lambda text: f"```\n{text}\n```\n",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_canonical_json_reads_as_protobuf_reads_it(path):
    assert read(path) == (json_format.Parse(path.read_bytes(), v1.SolveRequest()), "")


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize(("name", "text"), [("r.json", JSON), ("r.YML", YAML), ("j", JSON), ("y", YAML)])
def test_ids_stay_text_however_the_file_was_saved(tmp_path, name, text, way):
    assert read(text_file(tmp_path, SAVED[way](text), name))[0] == request(shop=SHOP)


def test_yaml_takes_short_names_local_dates_durations_and_merges(tmp_path):
    text = """
    shop:
      time_unit: hours
      time_zone: Asia/Tokyo
      origin_at: 2027-03-01 09:00
      jobs:
        - &job {id: A, due: 2027-03-02 09:00, operations: [{id: a, duration: 90 min}]}
        - {<<: *job, id: B}
    objectives: [{metric: makespan}]
    options: {time_limit: 2.5}
    """
    job = {"dueAt": "2027-03-02T00:00:00Z", "operations": [{"id": "a", "duration": 1.5}]}
    shop = {"timeUnit": "TIME_UNIT_HOURS", "timeZone": "Asia/Tokyo", "originAt": "2027-03-01T00:00:00Z"}
    shop["jobs"] = [{"id": name, **job} for name in "AB"]
    meant = request(shop=shop, objectives=["makespan"], options={"timeLimit": "2.5s"})
    assert read(text_file(tmp_path, text, "r.yaml"))[0] == meant


@pytest.mark.parametrize("job", [{"due": "2027-03-02"}, {"due": "90 min"}, {"dueAt": "2027-03-02T09:00:00"}])
def test_nothing_is_converted_where_no_unit_or_zone_is_known(job):
    with pytest.raises(InvalidRequestError, match=r"jobs\[0\]\.due"):
        from_document(v1.Shop, {"jobs": [job]})


def test_each_misspelt_field_gets_a_suggestion(tmp_path):
    text = JSON.replace("duration", "duraton").replace("machines", "machine")
    assert refusal(text_file(tmp_path, text, "r.json")).splitlines() == [
        "shop.machine: unknown field 'machine'; did you mean 'machines'?",
        "shop.jobs[0].operations[0].duraton: unknown field 'duraton'; did you mean 'duration'?",
    ]


def test_families_that_look_alike_are_pointed_out(tmp_path):
    shop = {"setupTables": [{"setups": [{"fromFamily": "red", "toFamily": "blue"}]}], "jobs": [{"family": "Red "}]}
    _, warnings = read(text_file(tmp_path, json.dumps({"shop": shop}), "r.json"))
    assert "shop.jobs[0].family: 'Red ' and 'red' are two families" in warnings


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 30))
FAULTS = {
    "trailing comma": ("r.json", '{"name": "a",\n}', "line 2, column 1: not JSON: a comma follows the last item"),
    "comment": ("r.json", "// mine\n{}", "it has no comments"),
    "cut short": ("r.json", '{"shop": {', "the file ends too early"),
    "repeated key": ("r.json", '{"name": "a", "name": "b"}', "'name' is given twice"),
    "two problems": ("r.json", '{"shop": {}, "lotSizing": {}}', "'shop' is given too"),
    "wrong type": ("r.json", '{"shop": {"jobs": {}}}', "shop.jobs: expected a list, not an object"),
    "fraction": ("r.json", '{"options": {"workers": 1.5}}', "expected a whole number"),
    "huge": ("r.json", '{"options": {"timeLimit": "1e999999s"}}', "expected seconds"),
    "metric": ("r.json", '{"objectives": [{"metric": "METRIC_MAKESPAM"}]}', "did you mean 'METRIC_MAKESPAN'?"),
    "a list": ("r.json", "[]", "expected an object"),
    "many values": ("r.json", "[" + "0," * 5_000_001, "more than 5,000,000 values"),
    "deep json": ("r.json", "[" * 200_000, "nested too deeply"),
    "deep yaml": ("r.yaml", "[" * 500, "nested too deeply"),
    "aliases": ("r.yaml", LAUGHS, "its aliases repeat more than"),
    "alias of itself": ("r.yaml", "shop: &a {jobs: [*a]}", "names no anchor that is complete"),
    "tab": ("r.yaml", "shop:\n\tjobs: []", "indent with spaces"),
    "two documents": ("r.yaml", "name: a\n---\nname: b", "2 YAML documents"),
    "unknown format": ("r.txt", "2 2\n1 2\n3 4", "name it with --format"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_document_is_refused_with_its_cause(tmp_path, fault):
    name, text, message = FAULTS[fault]
    assert message in refusal(text_file(tmp_path, text, name))


def test_an_oversized_or_missing_file_is_refused(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(2**32)
    assert "larger than 64 MB" in refusal(tmp_path / "big.json")
    assert "cannot read it: No such file" in refusal(tmp_path / "gone.json")
