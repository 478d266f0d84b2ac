"""Why an order is late."""

from tests.support import named_delays, request, solve_here

STAGES = [{"id": "make", "machines": ["mixer"]}, {"id": "pack", "machines": ["packer"]}]


def delays(*orders, mixer=None, packer=None, **fields):
    machines = [
        {"id": "mixer", "maxBatch": 10, "fixedTime": 2, **(mixer or {})},
        {"id": "packer", "fixedTime": 1, **(packer or {})},
    ]
    plant = {"machines": machines, "stages": STAGES, "orders": list(orders), **fields}
    response = solve_here(request(makeAndPack=plant, objectives=["total_tardiness", "makespan"]))
    return {order.order: named_delays(order) for order in response.solutions[0].make_and_pack.orders}


def test_a_late_order_names_the_other_work_the_changeover_and_the_breakdown():
    found = delays(
        {"id": "late", "quantity": 10, "family": "y", "due": 4},
        {"id": "first", "quantity": 10, "family": "x", "deadline": 3},
        mixer={"setupTable": "wash"},
        packer={"downtimes": [{"start": 5, "end": 12}]},
        setupTables=[{"id": "wash", "defaultDuration": 1.5}],
    )
    late = {("NON_WORKING_TIME", "packer"): 6.5, ("MACHINE_BUSY", "mixer"): 2, ("SETUP", "mixer"): 1.5}
    assert found == {"late": late, "first": {}}


def test_the_last_batch_waits_for_the_order_s_other_batches():
    assert delays({"id": "late", "quantity": 30, "due": 4}) == {"late": {("MACHINE_BUSY", "mixer"): 4}}


def test_a_release_that_leaves_too_little_time_is_a_cause():
    assert delays({"id": "late", "quantity": 10, "release": 5, "due": 6}) == {"late": {("LATE_RELEASE", ""): 2}}


def test_a_pause_within_a_batch_is_time_lost():
    mixer = {"pausable": True, "downtimes": [{"start": 1, "end": 4}]}
    assert delays({"id": "late", "quantity": 10, "due": 3}, mixer=mixer) == {"late": {("NON_WORKING_TIME", "mixer"): 3}}
