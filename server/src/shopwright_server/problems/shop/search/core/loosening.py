"""Takes the rules out of a shop that cannot bind, or that are too loose to be likely to.

Nothing here is a proof that a plan or a bound relies on: each plan is timed again under all rules.
"""

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import NO_FAMILY, NO_TABLE, Changeovers, plain_entry
from shopwright_server.plant.timetables import ALWAYS, NEVER
from shopwright_server.problems.shop.arrays import ShopArrays, needs_of, op_of_mode
from shopwright_server.problems.shop.features import Feature, Features

_LOOSE_WAIT = 0.25
"""A maximum wait of this share of the shop's least length is loose, since a job seldom waits so long in one place."""


def loosened(features: Features) -> ShopArrays:
    """The same operations, jobs and machines with fewer rules. Deadlines and breaks past the least length go too."""
    whole = features.shop
    shop = whole._replace(
        ops=whole.ops.copy(), modes=whole.modes.copy(), jobs=whole.jobs.copy(), machines=whole.machines.copy()
    )
    least_end = int(shop.jobs["release"].min()) + features.least_length
    shop.jobs["deadline"][shop.jobs["deadline"] >= least_end] = NEVER
    shop.ops["max_wait"][shop.ops["max_wait"] >= max(_LOOSE_WAIT * features.least_length, 1)] = NEVER
    _drop_rules_at_job_ends(shop)
    _drop_idle_changeovers(shop)
    if Feature.BREAKS in features.used:
        _drop_late_breaks(shop, least_end)
    if Feature.RESOURCES in features.used:
        _drop_ample_resources(shop)
    return shop


def _drop_rules_at_job_ends(shop: ShopArrays) -> None:
    """A job waits before its first operation only for other jobs, and does not block after its last."""
    jobs = shop.jobs[(shop.jobs["end_op"] > shop.jobs["first_op"]) & ~shop.jobs["any_order"]]
    firsts = jobs["first_op"][~jobs["started"]]
    shop.ops["min_wait"][jobs["first_op"][~jobs["started"] & (jobs["first_after"] == jobs["end_after"])]] = 0
    shop.ops["max_wait"][firsts] = NEVER
    shop.ops["blocking"][jobs["end_op"] - 1] = False


def _drop_idle_changeovers(shop: ShopArrays) -> None:
    """A machine loses its table, and its crew, if no changeover between the families that it may meet takes time."""
    machines = shop.machines
    with_table = np.flatnonzero(machines["table"] != NO_TABLE)
    if len(with_table):
        families = shop.jobs["family"][shop.ops["job"]][op_of_mode(shop)]
        by_machine = np.argsort(shop.modes["machine"], kind="stable")
        edges = np.searchsorted(shop.modes["machine"][by_machine], np.arange(len(machines) + 1))
        for machine in with_table:
            own = np.unique(families[by_machine[edges[machine] : edges[machine + 1]]])
            if not _has_changeovers(shop.changeovers, machines[machine], own[own != NO_FAMILY]):
                machines["table"][machine] = NO_TABLE

    has_no_table = machines["table"] == NO_TABLE
    machines["setup_timetable"][has_no_table] = ALWAYS
    _drop_needs(machines, has_no_table)


def _has_changeovers(changeovers: Changeovers, machine: Records, families: Ints) -> bool:
    """True when some changeover to one of these sorted families takes time or is forbidden."""
    listed = families[families < changeovers.listed]
    # All families that no table lists behave alike, so two of them stand for the rest.
    unlisted = families[len(listed) :][:2].tolist()
    table = int(machine["table"])
    for before in (int(machine["family"]), *unlisted, *listed.tolist()):
        entries = [plain_entry(changeovers.listed, table, before, after) for after in unlisted]
        to_listed = plain_entry(changeovers.listed, table, before, 0)
        if 0 <= before < changeovers.listed:
            entries.extend(to_listed + listed)
        elif len(listed):
            entries.append(to_listed)
        if changeovers.duration[entries].any():
            return True
    return False


def _drop_late_breaks(shop: ShopArrays, least_end: int) -> None:
    tables = shop.timetables
    coming_starts = np.where(tables.end > shop.now, tables.start, NEVER)
    is_late = np.minimum.reduceat(coming_starts, tables.first[:-1]) >= least_end
    for numbers in (shop.modes["timetable"], shop.machines["setup_timetable"]):
        numbers[is_late[numbers]] = ALWAYS


def _drop_ample_resources(shop: ShopArrays) -> None:
    """A resource is ample if it suffices for all machines at once, or for all jobs and crews at once."""
    mode_ops = op_of_mode(shop)
    machine_numbers = np.arange(len(shop.machines))
    crews = _greatest_demand(shop, shop.machines, machine_numbers)
    by_jobs = _greatest_demand(shop, shop.ops, shop.ops["job"]) + crews
    # A machine either works or is changed over, so the larger of the two needs counts.
    fields = ["first_need", "end_need"]
    uses = np.concatenate([shop.ops[fields][mode_ops], shop.machines[fields]])
    by_machines = _greatest_demand(shop, uses, np.concatenate([shop.modes["machine"], machine_numbers]))

    running = np.zeros_like(shop.capacity)
    np.maximum.at(running, shop.busy[:, 0], shop.busy[:, 3])
    is_scarce = np.minimum(by_jobs, by_machines) + running > shop.capacity
    scarce_before = np.concatenate([[0], np.cumsum(is_scarce[shop.needs["resource"]])])
    for owners in (shop.ops, shop.machines):
        _drop_needs(owners, scarce_before[owners["first_need"]] == scarce_before[owners["end_need"]])


def _greatest_demand(shop: ShopArrays, owners: Records, holders: Ints) -> Ints:
    """How much of each resource can be in use, if each holder serves only one of its owners at a time."""
    count = len(shop.capacity)
    positions, indices = needs_of(owners)
    pairs, pair_of = np.unique(holders[positions] * count + shop.needs["resource"][indices], return_inverse=True)
    greatest = np.zeros(len(pairs), dtype=np.int64)
    np.maximum.at(greatest, pair_of, shop.needs["amount"][indices])
    return np.bincount(pairs % count, greatest, count).astype(np.int64)


def _drop_needs(owners: Records, is_dropped: Flags) -> None:
    owners["end_need"][is_dropped] = owners["first_need"][is_dropped]
