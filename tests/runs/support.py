"""Requests that keep a solver busy, and ways to follow runs."""

import random

import pytest

from shopwright import ServiceError
from tests.support import request


def hard_shop(seconds, seed=0, jobs=20, machines=20, **fields):
    """A random job shop of a size that nobody proves optimal in minutes."""
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(machines)]

    def route():
        return [{"id": name, "machine": name, "duration": rng.randint(1, 99)} for name in rng.sample(names, machines)]

    shop = {
        "machines": [{"id": name} for name in names],
        "jobs": [{"id": f"J{number}", "operations": route()} for number in range(jobs)],
    }
    return request(shop=shop, options={"time_limit": f"{seconds}s", **fields.pop("options", {})}, **fields)


def with_plan(handle, after=0.0):
    """The run once it has a plan and has been solved for `after` seconds."""
    return next(run for run in handle.watch(timeout=60) if run.response.solutions and solved_for(run) >= after)


def solved_for(run):
    return run.progress.elapsed.ToMilliseconds() / 1000


def makespan(run):
    return run.response.solutions[0].metrics.makespan


def assert_checked(client, solve_request, run):
    verdict = client.evaluate(solve_request, run.response.solutions[0])
    assert verdict.feasible
    assert verdict.metrics == run.response.solutions[0].metrics


def refusal(call, *arguments, **options):
    with pytest.raises(ServiceError) as caught:
        call(*arguments, **options)
    return caught.value
