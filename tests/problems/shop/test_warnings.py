"""A request or plan that is allowed but surely not meant gets a warning, and an ordinary one gets none."""

import pytest

from shopwright import FileWarning, read_request, v1
from shopwright_server.plant.spelling import Spellings
from shopwright_server.solving.evaluation import evaluate, validate
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop
from tests.support import CASES, ROOT, request, solve_here

FAULTS = CASES / "faults" / "shop"
WASH = {"id": "wash", "defaultDuration": 3}
WASHED = {"M": {"setupTable": "wash"}}
CREW = [{"resource": "crew"}]


def table(*pairs, **fields):
    setups = [{"fromFamily": before, "toFamily": after, "duration": 2} for before, after in pairs]
    return {"setupTables": [{"id": "wash", "setups": setups, **fields}], "machines": WASHED}


def of_family(*families):
    return [job(f"J{number}", op("M", 1), family=family) for number, family in enumerate(families)]


def warnings_of(asked):
    response = validate(asked)
    assert response.valid, response.errors
    return [(each.field, each.message) for each in response.warnings]


@pytest.mark.parametrize(
    ("name", "makespan", "field", "words", "needs_a_plan"),
    [
        ("family-not-in-table", 4, "shop.jobs[1].family", "did you mean 'white'?", False),
        ("no-family-washes", 4.1, "shop.jobs[2].family", "skips the changeover of 3 from 'peanut' to 'plain'", True),
        ("ban-evaded-by-no-family", 2.1, "shop.jobs[1].family", "the ban on going from 'peanut' to 'plain'", True),
        ("buffer-of-one", 13, "shop.jobs[0].operations[1].blocking", "to model a rack", False),
    ],
)
def test_the_plan_is_the_same_and_comes_with_a_warning(name, makespan, field, words, needs_a_plan):
    asked = read_request(FAULTS / f"{name}.yaml")
    response = solve_here(asked)
    (warning,) = response.warnings
    assert (response.solutions[0].metrics.makespan, warning.field) == (makespan, field)
    assert words in warning.message
    assert list(evaluate(asked, response.solutions[0]).warnings) == [warning]
    assert list(validate(asked).warnings) == ([] if needs_a_plan else [warning])


def test_a_rack_that_is_modelled_as_the_warning_says_holds_one_job():
    asked = read_request(FAULTS / "buffer-of-one.yaml")
    for each in asked.shop.jobs[:4]:
        each.operations[1].duration = 0.01
        each.deadline += 0.01
    response = solve_here(asked)
    assert (response.solutions[0].metrics.makespan, list(response.warnings)) == (16.01, [])


@pytest.mark.parametrize("offset", ["-06:00", "+08:00"])
def test_a_file_whose_origin_has_an_offset_is_asked_for_its_zone(tmp_path, offset):
    """At +08:00 the origin is midnight in UTC, so only the file's reader can tell."""
    path = tmp_path / "shop.yaml"
    path.write_text((FAULTS / "zone-forgotten.yaml").read_text().replace("-06:00", offset))
    with pytest.warns(FileWarning, match="the shifts are in UTC"):
        read_request(path)
    assert warnings_of(read_request(path, time_zone="America/Chicago")) == []


PLAIN = job("A", op("M", 1))
DAYS = {"calendars": [calendar("days", "08:00", "16:00")], "machines": {"M": {"calendar": "days"}}}
SURELY_NOT_MEANT = {
    "due date": (shop(job("A", op("M", 1), due=3)), "objectives", "--objective total_tardiness"),
    "weights": (shop(PLAIN, job("B", op("M", 1), weight=2)), "objectives", "no objective looks at weights"),
    "no due date": (shop(PLAIN, objectives=["tardy_jobs"]), "objectives[0].metric", "no job has a due date"),
    "no table": (shop(PLAIN, objectives=["total_setup_time"]), "objectives[0].metric", "no machine has a setup table"),
    "no cost": (shop(PLAIN, objectives=["total_cost"]), "objectives[0].metric", "states no cost"),
    "deadline before due date": (
        shop(job("A", op("M", 1), due=30, deadline=6), objectives=["total_tardiness"], **ORIGIN),
        "shop.jobs[0].due",
        "deadline Mon 2027-03-01 06:00 is before its due date Tue 2027-03-02 06:00",
    ),
    "unused calendar": (shop(PLAIN, calendars=DAYS["calendars"], **ORIGIN), "shop.calendars[0]", "no machine names"),
    "unused table": (shop(PLAIN, setupTables=[WASH]), "shop.setup_tables[0]", "no machine names"),
    "unused resource": (shop(PLAIN, resources=[{"id": "crew"}]), "shop.resources", "nothing needs resource 'crew'"),
    "no zone": (
        shop(PLAIN, **DAYS, **ORIGIN | {"originAt": "2027-03-01T08:00:00-06:00"}),
        "shop.time_zone",
        "the shifts are in UTC, where the plan begins on Mon 2027-03-01 14:00",
    ),
    "empty downtime": (
        shop(PLAIN, machines={"M": {"downtimes": [{"start": 4, "end": 4}]}}),
        "shop.machines[0].downtimes[0].end",
        "takes no time out",
    ),
    "no families": (shop(PLAIN, setupTables=[WASH], machines=WASHED), "shop.setup_tables", "no job has a family"),
    "empty table": (shop(*of_family("red"), **table()), "shop.setup_tables[0].setups", "it has no changeovers"),
    "unknown family": (shop(*of_family("red", "zinc"), **table(("red", "blue"))), "shop.jobs[1].family", "list its"),
    "misspelt beside a default": (
        shop(*of_family("Blue"), **table(("red", "blue"), defaultDuration=1)),
        "shop.jobs[0].family",
        "never forbidden; did you mean 'blue'?",
    ),
    "misspelt initial family": (
        shop(*of_family("red"), **table(("red", "blue")) | {"machines": {"M": WASHED["M"] | {"initialFamily": "ble"}}}),
        "shop.machines[0].initial_family",
        "did you mean 'blue'?",
    ),
    "misspelt in the table": (
        shop(*of_family("black", "white"), **table(("black", "white"), ("whte", "black"))),
        "shop.setup_tables[0].setups[1].from_family",
        "did you mean 'white'?",
    ),
    "need of no duration": (
        shop(job("A", op("M", 0, needs=CREW)), resources=[{"id": "crew"}]),
        "shop.jobs[0].operations[0].needs",
        "it takes no time",
    ),
    "blocking for another job": (
        shop(job("A", op("M", 1, blocking=True)), job("B", op("N", 1), after=["A"])),
        "shop.jobs[0].operations[0].blocking",
        "make them one job",
    ),
    "no-wait after another job": (
        shop(PLAIN, job("B", op("N", 1, maxWait=0), after=["A"])),
        "shop.jobs[1].operations[0].max_wait",
        "make them one job",
    ),
    "quantity": (shop(job("A", op("M", 1), quantity=50)), "shop.jobs[0].quantity", "`duration_per_unit`"),
    "another shop's plan": (shop(PLAIN, previous=plan(("X.a", "M", 0, 1))), "shop.previous", "none of its operations"),
    "frozen until before now": (
        shop(PLAIN, previous=plan(("A.a", "M", 2, 3)), now=5, frozenUntil=1),
        "shop.frozen_until",
        "is planned again",
    ),
}


@pytest.mark.parametrize(("asked", "field", "words"), SURELY_NOT_MEANT.values(), ids=SURELY_NOT_MEANT)
def test_validate_warns_of_what_is_surely_not_meant(asked, field, words):
    ((found_field, message),) = warnings_of(asked)
    assert found_field == field
    assert words in message


MEANT = {
    "a family left to the default": shop(*of_family("red", "zinc"), **table(("red", "blue"), defaultDuration=1)),
    "a family that no job has today": shop(*of_family("red"), **table(("red", "blue"))),
    "a due date kept by the deadline": shop(job("A", op("M", 1), due=3, deadline=3)),
    "an origin at a shift's start": shop(PLAIN, **DAYS, **ORIGIN | {"originAt": "2027-03-01T08:00:00Z"}),
    "UTC by name": shop(PLAIN, **DAYS, **ORIGIN | {"originAt": "2027-03-01T14:00:00Z", "timeZone": "UTC"}),
    "blocking on every step": shop(job("A", op("M", 1, blocking=True), op("N", 1, blocking=True))),
}


@pytest.mark.parametrize("asked", MEANT.values(), ids=MEANT)
def test_what_may_well_be_meant_gets_no_warning(asked):
    assert warnings_of(asked) == []


def test_the_shipped_shops_get_no_warning():
    examples = (ROOT / "server/src/shopwright_server/examples").glob("*.json")
    paths = [*examples, ROOT / "examples/factory.yaml", CASES / "plant-200.json", *(CASES / "rules").glob("*.json")]
    shops = {path.name: asked for path in paths if (asked := read_request(path)).HasField("shop")}
    del shops["deadlines-clash.json"]
    assert len(shops) > 10
    assert {name: found for name, asked in shops.items() if (found := warnings_of(asked))} == {}


def test_a_mistake_that_is_made_often_gets_one_warning_with_the_number():
    jobs = [job(f"J{number}", op("M", 0, blocking=True), op("N", 1)) for number in range(1200)]
    ((_, message),) = warnings_of(shop(*jobs))
    assert "the first of 1,200 such operations" in message


@pytest.mark.parametrize(
    ("families", "now", "count"),
    [
        (["x", "", "y"], 0, 1),
        (["x", "", "", "y"], 0, 1),
        (["x", "", "x"], 0, 0),
        (["", "x", ""], 0, 0),
        (["x", "", "y"], 3, 0),
    ],
)
def test_a_job_without_a_family_is_warned_of_only_where_it_skips_a_changeover(families, now, count):
    asked = shop(*of_family(*families), setupTables=[WASH], machines=WASHED, now=now)
    rows = [(f"J{number}.a", "M", number, number + 1) for number in range(len(families))]
    given = request(shop={"previous": plan(*reversed(rows), ("stray.a", "M", 1.5, 2))}).shop.previous
    assert len(evaluate(asked, v1.Solution(shop=given)).warnings) == count


def test_the_warning_about_a_front_says_which_plan_is_meant():
    jobs = job("A", op("M", 2), family="x", due=9), job("B", op("M", 2), family="y", due=9), job("S", op("M", 1), due=1)
    objectives = ["makespan", "total_tardiness"]
    response = solve_here(
        shop(*jobs, setupTables=[WASH], machines=WASHED, objectives=objectives, method="METHOD_PARETO")
    )
    makespans = [each.metrics.makespan for each in response.solutions]
    assert sorted(makespans) == [5, 8]
    assert response.warnings[0].message.startswith(f"in plan {makespans.index(5) + 1}, job 'S'")


@pytest.mark.parametrize(
    ("name", "meant"),
    [("whte", "white"), ("WHITE ", "white"), ("wihte", "white"), ("grade-2", None), ("HDPE", None), ("white", None)],
)
def test_a_slip_of_the_hand_is_told_from_another_name(name, meant):
    assert Spellings(["white", "grade-1", "LDPE"]).meant_by(name) == meant
