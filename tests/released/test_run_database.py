"""The run database that each release wrote still opens whole, and its unfinished runs come to their end."""

import pytest

from shopwright import ServiceError, v1
from tests.released.locations import release_folders
from tests.released.run_database import DUMP, client_of, reported_runs, restore, second_replica_on, server_on
from tests.released.snapshot import snapshot_breaks
from tests.released.stored_names import describe_stored_names
from tests.support import case

UNFINISHED = (v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING)
STATES = (*UNFINISHED, v1.RUN_STATE_SUCCEEDED, v1.RUN_STATE_STOPPED, v1.RUN_STATE_FAILED)
PATIENCE = 45

pytestmark = pytest.mark.parametrize("release", release_folders(), ids=lambda folder: folder.name)


@pytest.fixture
def database(release, tmp_path):
    file = tmp_path / "runs.sqlite"
    restore(release / "runs" / DUMP, file)
    return file


@pytest.fixture
def reported(release):
    return reported_runs(release / "runs")


def test_runs_of_each_state_and_several_owners_are_stored(reported):
    assert len(reported) > 1
    assert {run.state for runs in reported.values() for run in runs} == set(STATES)


def test_a_new_run_is_stored_under_the_released_names(database, server, client):
    handle = client.submit(case("rules/one-operator"))
    handle.wait(timeout=PATIENCE)
    current = describe_stored_names(server.log_file.with_suffix(".sqlite"), handle.id)
    handle.delete()
    breaks = snapshot_breaks(describe_stored_names(database, "succeeded"), current)
    assert not breaks, "\n".join(breaks)


def test_every_run_is_listed_and_reads_as_it_was_reported(database, reported):
    with second_replica_on(database) as server:
        for owner, runs in reported.items():
            with client_of(server, owner) as client:
                assert_listed(client, runs)
                for before in runs:
                    assert_as_reported(client.run(before.id).get(include_request=True), before)


def test_a_restarted_server_finishes_the_queued_and_running_runs(database, reported):
    with server_on(database) as server:
        for owner, runs in reported.items():
            with client_of(server, owner) as client:
                for before in runs:
                    if before.state in UNFINISHED:
                        assert_finishes(client, before)


def assert_listed(client, runs):
    newest_first = sorted(runs, key=lambda run: run.submitted_at.ToNanoseconds(), reverse=True)
    assert [run.id for run in client.list_runs()] == [run.id for run in newest_first]
    # The server takes the queued runs at once, so they may be in any state by now.
    queued = {run.id for run in runs if run.state == v1.RUN_STATE_QUEUED}
    for state in STATES:
        listed = {run.id for run in client.list_runs(states=[state])}
        expected = {run.id for run in runs if run.state == state}
        assert listed - queued == expected - queued, f"the list of {v1.RunState.Name(state)} has changed"


def assert_as_reported(run, before):
    """A field that the release did not set is passed over, since a later release may add to a run."""
    for field, value in before.ListFields():
        has_left_the_queue = field.name == "state" and value == v1.RUN_STATE_QUEUED
        if not has_left_the_queue:
            assert getattr(run, field.name) == value, f"`{field.name}` of run {before.id} has changed"


def assert_finishes(client, before):
    try:
        run = client.run(before.id).wait(timeout=PATIENCE)
    except ServiceError as failure:
        pytest.fail(f"run {before.id} did not end; has a name that DBOS stores changed? {failure}")
    assert run.state == v1.RUN_STATE_SUCCEEDED, f"run {run.id} did not succeed: {run.error}"
    plan = run.response.solutions[0]
    assert client.evaluate(before.request, plan).feasible
    if before.state == v1.RUN_STATE_RUNNING:
        assert run.started_at == before.started_at
        # A run that began anew would have another time for its first plan.
        assert run.response.statistics.first_plan_after == before.response.statistics.first_plan_after
        assert first_objective(run.response) <= first_objective(before.response)


def first_objective(response):
    name = v1.Metric.Name(response.objectives[0].metric).removeprefix("METRIC_").lower()
    return getattr(response.solutions[0].metrics, name)
