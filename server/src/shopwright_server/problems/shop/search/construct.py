"""First plans: the previous plan, and plans from dispatching rules."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.rules import Dispatcher, first_rules, is_huge


def first_plans(
    features: Features, goal: Goal, closed_form: Encoding | None, attempt: BestAttempt | None = None
) -> Iterator[Candidate[Schedule]]:
    """`closed_form` is the shortest plan, for a shop where a formula gives it."""
    builder = Builder(features, goal)
    if closed_form and (found := builder.build(closed_form)):
        yield found
    for found, _ in _attempts(features, goal, builder, attempt):
        if found:
            yield found


def least_violating(features: Features, goal: Goal) -> Encoding:
    """The first encoding that comes nearest to keeping the rules."""
    builder = Builder(features, goal)

    def violation(encoding: Encoding) -> float:
        builder.build(encoding)
        return builder.violation

    return min((encoding.copy() for _, encoding in _attempts(features, goal, builder)), key=violation)


def _attempts(
    features: Features, goal: Goal, builder: Builder, attempt: BestAttempt | None = None
) -> Iterator[tuple[Candidate[Schedule] | None, Encoding]]:
    """Yields encodings, each with its plan if that keeps the rules.

    The previous plan comes first, so that it stays unless another is better.
    """
    shop = features.shop
    if shop.ops["has_previous"].any():
        for encoding in chain(_as_before(features), _tied_work_first(features)):
            yield builder.build(encoding), encoding
            if attempt:
                attempt.offer(builder.generator)
    if len(features.trial_placements):
        for encoding in _through_gaps(features):
            yield builder.build(encoding), encoding
    if not len(shop.ops):
        encoding = encodings.from_operations(shop, np.arange(0))
        yield builder.build(encoding), encoding
        return

    dispatcher = Dispatcher(features, goal)
    for count, knobs in enumerate(first_rules(goal), 1):
        # Where waits book machines far ahead, seeking gaps takes most of the time, and the first plan is awaited.
        dispatcher.try_rule(knobs, seeks_gaps=count > 1 or not is_huge(features))
        if attempt:
            attempt.offer(dispatcher.builder.generator)
        yield dispatcher.last_candidate(), dispatcher.encoding
        if is_huge(features) and not dispatcher.builder.violation:
            break  # the other rules are left to the workers, which run side by side

    if Feature.REJECTION in features.used:
        encoding = dispatcher.encoding.copy()
        encoding.jobs["is_rejected"] = shop.jobs["rejectable"]
        yield builder.build(encoding), encoding


def _held_as_before(shop: ShopArrays, encoding: Encoding) -> Encoding:
    """A copy in which nothing starts before its time in the previous plan."""
    held = encoding.copy()
    has_previous = shop.ops["has_previous"]
    held.choices["not_before"] = np.where(has_previous, np.minimum(shop.ops["previous_start"], shop.horizon), 0)
    held.choices["setup_not_before"] = np.where(has_previous, np.minimum(shop.ops["previous_setup"], shop.horizon), 0)
    return held


def _as_before(features: Features) -> Iterator[Encoding]:
    """New work goes in by its release, or after all the old. The old keeps its machines, or chooses anew."""
    shop = features.shop
    ops = shop.ops
    new_starts = shop.jobs["release"][ops["job"]] + features.work_before
    new_offsets = [0] if ops["has_previous"].all() else [0, shop.horizon]
    all_modes = [ops["previous_mode"], None] if features.flexible else [None]
    for new_offset in new_offsets:
        times = np.where(ops["has_previous"], ops["previous_start"], new_starts + new_offset).astype(float)
        for modes in all_modes:
            encoding = encodings.from_times(shop, times, modes)
            held = _held_as_before(shop, encoding)
            # Operations that are held to their old times keep their order even if they fill gaps.
            held.policy["fills_gaps"] = not shop.same_sequence
            yield held
            yield encoding


def _tied_work_first(features: Features) -> Iterator[Encoding]:
    """Work that a maximum wait or blocking ties to fixed work takes its old place before any freed work can."""
    shop = features.shop
    ops = shop.ops
    is_tied = _up_to_last_tie(shop)
    if not is_tied.any():
        return
    times = np.where(ops["has_previous"], ops["previous_start"], shop.horizon) + np.where(is_tied, 0.0, shop.horizon)
    yield from _ever_freer(shop, times, np.full(len(ops), NONE))


def _up_to_last_tie(shop: ShopArrays) -> Flags:
    """Marks each job's operations up to the last that can move and is tied to a fixed or started one before it."""
    ops = shop.ops
    jobs = shop.jobs[ops["job"]]
    steps = np.arange(len(ops))
    is_fixed = ops["pin"] != NEVER
    is_first = steps == jobs["first_op"]
    follows_started = is_first & jobs["started"] & ((ops["max_wait"] != NEVER) | (jobs["held_machine"] != NONE))
    follows_fixed = encodings.tied_steps(shop) & np.roll(is_fixed, 1)
    last_ties = np.full(len(shop.jobs), NONE)
    np.maximum.at(last_ties, ops["job"], np.where(~is_fixed & (follows_started | follows_fixed), steps, NONE))
    return np.asarray(steps <= last_ties[ops["job"]])


def _through_gaps(features: Features) -> Iterator[Encoding]:
    """Work that frozen operations wait for takes the gaps that were found for it, before any other can."""
    shop = features.shop
    ops = shop.ops
    operations, starts, trial_modes = features.trial_placements.T
    later = shop.horizon + np.where(ops["has_previous"], ops["previous_start"], 0)
    times = np.where(ops["pin"] != NEVER, ops["pin"], later).astype(float)
    times[operations] = starts
    modes = np.full(len(ops), NONE)
    modes[operations] = trial_modes
    yield from _ever_freer(shop, times, modes)


def _ever_freer(shop: ShopArrays, times: Floats, modes: Ints) -> Iterator[Encoding]:
    """Work goes in the order of `times`: held to its old starts, then only to its old machines, and then to neither.

    A mode other than NONE holds in all three.
    """
    as_before = encodings.from_times(shop, times, np.where(modes == NONE, shop.ops["previous_mode"], modes))
    for encoding in (_held_as_before(shop, as_before), as_before, encodings.from_times(shop, times, modes)):
        encoding.policy["fills_gaps"] = not shop.same_sequence
        yield encoding
