"""Solver processes of a real server are killed and suspended; then the server itself."""

import os
import signal
import time
from contextlib import closing

import pytest

from shopwright import Client, v1
from tests.api.support import first_plan, hard, is_running, logged, response_of, tiny
from tests.support import children, running_server, wait_until


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("victim"), "--max-workers", 1) as server:
        yield server


@pytest.fixture
def caller(victim):
    with Client(victim.address, retry=False) as client:
        yield client


def signal_solvers(server, number):
    solvers = server.solver_ids()
    assert solvers
    for solver in solvers:
        os.kill(solver, number)
    return solvers


def assert_best_plan(caller, response, streamed, reason):
    assert (response.status, response.stop_reason) == (v1.SOLVE_STATUS_FEASIBLE, reason)
    assert response.solutions[0].metrics.makespan <= streamed.metrics.makespan
    assert caller.evaluate(hard(), response.solutions[0]).feasible


def test_a_killed_solver_costs_only_its_own_solve_which_keeps_its_best_plan(victim, caller):
    doomed = caller.stream(hard())
    streamed = first_plan(doomed)
    (solver,) = victim.solver_ids()
    bystander = caller.stream(hard(seconds=1))
    first_plan(bystander)
    os.kill(solver, signal.SIGKILL)

    assert_best_plan(caller, response_of(doomed), streamed, v1.STOP_REASON_SOLVER_FAILED)
    assert response_of(bystander).stop_reason == v1.STOP_REASON_TIME_LIMIT
    assert logged(victim, "solver process ended", process_id=solver)["exit_code"] == -signal.SIGKILL
    assert logged(victim, "solver failed")["request_id"]


def test_a_suspended_solver_is_answered_for_at_its_time_limit_and_then_killed(victim, caller):
    stream = caller.stream(hard(seconds=1))
    streamed = first_plan(stream)
    solvers = signal_solvers(victim, signal.SIGSTOP)
    response = response_of(stream)
    assert_best_plan(caller, response, streamed, v1.STOP_REASON_TIME_LIMIT)
    wait_until(lambda: not any(map(is_running, solvers)))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "suspended"])
def test_a_solver_that_is_lost_while_idle_costs_nothing(victim, caller, number):
    caller.solve(tiny())
    signal_solvers(victim, number)
    time.sleep(0.1)
    assert caller.solve(tiny()).status == v1.SOLVE_STATUS_OPTIMAL


def test_the_server_outlives_the_process_that_solvers_are_forked_from(victim, caller):
    stream = caller.stream(hard())
    streamed = first_plan(stream)
    (fork_server,) = children(victim.process.pid)
    os.kill(fork_server, signal.SIGKILL)
    assert_best_plan(caller, response_of(stream), streamed, v1.STOP_REASON_SOLVER_FAILED)
    assert caller.solve(tiny()).status == v1.SOLVE_STATUS_OPTIMAL


def test_no_solver_outlives_a_killed_server_busy_or_suspended(victim, caller):
    caller.solve(tiny())
    with closing(caller.stream(hard())) as suspended, closing(caller.stream(hard())) as busy:
        first_plan(suspended)
        signal_solvers(victim, signal.SIGSTOP)
        first_plan(busy)
        family = children(victim.process.pid) + victim.solver_ids()
        assert len(family) >= 3
        victim.process.kill()
        wait_until(lambda: not any(map(is_running, family)))
