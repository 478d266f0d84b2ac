"""Three replicas on a real PostgreSQL."""

import json
from collections import Counter
from contextlib import ExitStack

from shopwright import Client, ServiceError, v1
from tests.api.support import is_running
from tests.runs.postgres import PASSWORD, new_postgres
from tests.runs.servers import holder, logged, start_servers
from tests.runs.support import assert_checked, hard_shop, makespan, refusal, solved_for, with_plan
from tests.support import case, wait_until


def answers(client):
    try:
        next(client.list_runs(), None)
    except ServiceError as failure:
        assert failure.code == "UNAVAILABLE"
        return False
    return True


def assert_only_solve_works(client):
    down = refusal(client.submit, case("ft06"), id="refused")
    assert down.code == refusal(client.run("long").get).code == "UNAVAILABLE"
    assert PASSWORD not in str(down)
    assert client.solve(case("rules/one-operator")).solutions[0].metrics.makespan == 8


def submit_in_turn(clients, requests):
    for place, (run_id, each) in enumerate(requests):
        clients[place % len(clients)].submit(each, id=run_id)


def test_fifty_runs_end_once_though_a_replica_and_the_database_die(tmp_path):
    asked = {"long": hard_shop(600, name="a\0name")}
    asked |= {f"'{seed}%/é": hard_shop(0.25, seed, jobs=10, machines=10) for seed in range(50)}
    with ExitStack() as stack:
        database = stack.enter_context(new_postgres())
        servers = start_servers(stack, tmp_path, 3, "--cores", 1, "--takeover-after", 2, "--database", database.url)
        clients = [stack.enter_context(Client(server.address)) for server in servers]
        solvers = [solver for server in servers for solver in server.solver_ids()]
        assert_only_solve_works(clients[0])
        database.start()
        wait_until(lambda: all(map(answers, clients)))

        victim = holder(servers, clients[0].submit(asked["long"], id="long"))
        before = with_plan(clients[1].run("long"))
        clients = [client for client in clients if client.address != victim.address]
        submit_in_turn(clients, list(asked.items())[:10])
        victim.process.kill()
        wait_until(lambda: clients[0].run("long").get().attempts > 1)
        submit_in_turn(clients, asked.items())  # the first ten for the second time
        assert next(clients[0].list_runs(states=[v1.RUN_STATE_QUEUED]), None), "the outage would test too little"
        watch = clients[1].run("long").watch(timeout=120)
        seconds = solved_for(next(watch))
        occupied = holder([server for server in servers if server is not victim], clients[0].run("long"))
        database.crash()
        # The long run has the only core of its replica, which would rightly refuse a solve as busy.
        assert_only_solve_works(next(client for client in clients if client.address != occupied.address))
        database.start()
        next(run for run in watch if solved_for(run) > seconds + 2)
        clients[0].run("long").stop()
        *_, long = watch

        assert (long.name, long.state) == ("a\0name", v1.RUN_STATE_STOPPED)
        assert makespan(long) <= makespan(before)
        for run_id, each in asked.items():
            run = clients[0].run(run_id).wait(timeout=120)
            assert run.state == v1.RUN_STATE_SUCCEEDED or run == long
            assert clients[1].run(run_id).get() == run
            assert_checked(clients[1], each, run)
        assert [run.id for run in clients[1].list_runs()] == [*reversed(asked)]  # on two pages
        solvers += [solver for server in servers if server is not victim for solver in server.solver_ids()]
        database.crash()  # the servers must also shut down cleanly without it
        assert_only_solve_works(clients[0])

    ended = Counter(line["run"] for server in servers for line in logged(server, "run ended"))
    assert ended == dict.fromkeys(asked, 1)
    assert [server.process.returncode for server in servers if server is not victim] == [0, 0]
    wait_until(lambda: not any(map(is_running, solvers)), seconds=10)
    for line in (line for server in servers for line in server.log_file.read_text().splitlines()):
        assert PASSWORD not in line
        assert json.loads(line)["event"]
