"""The least time that changeovers add to the load of a machine.

Each operation is charged the shortest changeover that can lead to it. A family must also be entered from another one,
so one operation of each family in each stage is charged the shortest such changeover instead. The charges of any set
of operations on one machine then fit between the start of its first and the end of its last, if one charge is waived.
"""

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.plant.changeovers import FORBIDDEN, NO_FAMILY, NO_TABLE, Changeovers, plain_entry
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import op_of_mode
from shopwright_server.problems.shop.features import Feature, Features

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.ANY_ORDER
    | Feature.SAME_SEQUENCE
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.RESOURCES
    | Feature.RELEASED_NEEDS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.WAITS_AFTER_JOBS
    | Feature.MAX_WAITS
    | Feature.BLOCKING
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)
"""Under these, a machine's one table gives the changeover between the families of any two neighbours' jobs."""

_MOST_MODES = 1_000_000
"""A shop with more modes is charged no changeovers, since sorting the modes would delay its first plan."""

_MOST_TABLES = 200
"""The same goes for a shop with more tables in use, each of which takes a pass in Python."""


def least_changeovers(features: Features, counted: Flags) -> Ints:
    """For each operation, by how much its duration and its charge together exceed its least duration.

    The charge for entering a family goes to one of the `counted` operations.
    """
    shop = features.shop
    ops = shop.ops
    tables_in_use = np.setdiff1d(shop.machines["table"], [NO_TABLE])
    is_too_large = len(shop.modes) > _MOST_MODES or len(tables_in_use) > _MOST_TABLES
    if is_too_large or not len(tables_in_use) or not features.within(SUPPORTED):
        return np.zeros(len(ops), dtype=np.int64)

    families = shop.jobs["family"][ops["job"]]
    has_peer, enters = _roles_in_family(features.stage_of, families, counted)
    mode_ops = op_of_mode(shop)
    durations = shop.modes["duration"].copy()
    tables = np.where(durations > 0, shop.machines["table"][shop.modes["machine"]], NO_TABLE)
    by_table = np.argsort(tables, kind="stable")
    firsts = np.searchsorted(tables[by_table], tables_in_use)

    for table, modes in zip(tables_in_use.tolist(), np.split(by_table, firsts)[1:], strict=True):
        users = mode_ops[modes]
        present, place = np.unique(families[users], return_inverse=True)
        from_other, from_same = _shortest_into(shop.changeovers, table, present)
        from_any = np.where(has_peer[users], np.minimum(from_other, from_same)[place], from_other[place])
        charges = np.where(enters[users] & (from_other[place] != NEVER), from_other[place], from_any)
        durations[modes] += np.where(charges == NEVER, 0, charges)
    return np.asarray(np.minimum.reduceat(durations, ops["first_mode"]) - features.least_durations)


def _roles_in_family(stages: Ints, families: Ints, counted: Flags) -> tuple[Flags, Flags]:
    """Returns which operations share their stage with others of their family, and which pay for entering it."""
    keys = stages * (families.max() + 2) + families + 1
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    candidates = np.flatnonzero(counted)
    _, firsts = np.unique(group[candidates], return_index=True)
    enters = np.zeros(len(keys), dtype=np.bool_)
    enters[candidates[firsts]] = True
    return sizes[group] > 1, enters


def _shortest_into(changeovers: Changeovers, table: int, families: Ints) -> tuple[Ints, Ints]:
    """For each of these sorted families, the shortest changeover from another of them, and the one from itself.

    It is NEVER where none is allowed.
    """
    from_same = np.zeros(len(families), dtype=np.int64)
    if NO_FAMILY in families:
        return from_same, from_same

    # A changeover from or to a family that no table lists takes the default, and the listed families come first.
    count = changeovers.listed
    default_entry = plain_entry(count, table, count, count + 1)
    listed = families[families < count]
    from_other = np.full(len(families), changeovers.duration[default_entry] if len(families) > 1 else NEVER)
    if len(listed) == len(families):
        from_other[:] = NEVER

    square = changeovers.duration[plain_entry(count, table, 0, 0) + listed[:, None] * count + listed]
    square[square == FORBIDDEN] = NEVER
    from_same[: len(listed)] = square.diagonal()
    np.fill_diagonal(square, NEVER)
    from_other[: len(listed)] = np.minimum(from_other[: len(listed)], square.min(axis=0, initial=NEVER))
    return from_other, from_same
