"""Fits a relaxation's plan to the true numbers. It keeps batches and sequences, and nearly their sizes and times."""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance


class FittedBatches(NamedTuple):
    """FittedBatches are like Batches, but their sizes and times need not be whole steps."""

    order: Ints
    size: Floats
    machine: Ints
    level: Ints
    start: Floats
    end: Floats


def refitted(instance: Instance, batches: Batches) -> FittedBatches:
    """The result may still miss a deadline or a batch limit, which the checker then finds."""
    size = _sizes_within_limits(instance, batches)
    timer = _Timer(instance, batches, size)
    start, end = timer.times()
    step = float(instance.time.step)
    return FittedBatches(batches.order, size, batches.machine, batches.level, start / step, end / step)


def _sizes_within_limits(instance: Instance, batches: Batches) -> Floats:
    if instance.sizes.grid.exact:
        return batches.size.astype(np.float64)
    machines = instance.plant.machines
    steps = instance.sizes.steps[batches.order, 0, 0]
    lowest = np.array([machine.min_batch for machine in machines])[batches.machine].max(axis=1) / steps
    highest = np.array([machine.max_batch or math.inf for machine in machines])[batches.machine].min(axis=1) / steps
    return within_limits(batches.order, batches.size, lowest, highest, instance.arrays.orders["quantity"])


def within_limits(orders: Ints, sizes: Ints, lowest: Floats, highest: Floats, quantities: Ints) -> Floats:
    """Cuts each batch to its limits. An order's batches then make up its quantity, as far as they have room."""
    size: Floats = np.clip(sizes.astype(np.float64), lowest, highest)
    missing = quantities - np.bincount(orders, size)
    for batch, order in enumerate(orders.tolist()):
        change = np.clip(missing[order], lowest[batch] - size[batch], highest[batch] - size[batch])
        size[batch] += change
        missing[order] -= change
    return size


class _Timer:
    """A Timer gives a plan's steps their true durations. Its arrays are by batch and stage, in the caller's units."""

    def __init__(self, instance: Instance, batches: Batches, size: Floats) -> None:
        self._instance = instance
        self._batches = batches
        self._step = float(instance.time.step)
        self._orders = [instance.plant.orders[number] for number in batches.order.tolist()]

        mode = (batches.order[:, None], batches.machine, batches.level)
        quantities = size * instance.sizes.steps[batches.order, 0, 0]
        self._work = instance.plant.modes.fixed_time[mode] + instance.plant.modes.unit_time[mode] * quantities[:, None]
        counted = instance.arrays.modes[mode]
        pauses = batches.end - batches.start - counted["fixed_time"] - counted["unit_time"] * batches.size[:, None]
        self._lengths = self._work + pauses * self._step
        self._sequences = np.argsort(batches.start, axis=0, kind="stable").T.tolist()
        self._setups = self._setup_times()

    def times(self) -> tuple[Floats, Floats]:
        """Each step starts when it should, or else as soon after as it can."""
        starts = self._wanted_starts()
        ends = np.zeros_like(starts)
        free = [0.0] * len(self._instance.plant.machines)
        for stage, sequence in enumerate(self._sequences):
            for batch in sequence:
                ready = ends[batch, stage - 1] if stage else self._orders[batch].release
                start = float(max(starts[batch, stage], ready))
                end = start
                if work := float(self._work[batch, stage]):
                    machine = self._batches.machine[batch, stage]
                    breaks = self._instance.breaks[machine]
                    prepared = breaks.finish(free[machine], float(self._setups[batch, stage]))
                    pausable = self._instance.plant.machines[machine].pausable
                    start = breaks.earliest(max(start, prepared), work, pausable=pausable)
                    end = breaks.finish(start, work)
                    free[machine] = end
                starts[batch, stage] = start
                ends[batch, stage] = end
        return starts, ends

    def _setup_times(self) -> Floats:
        machines = self._instance.plant.machines
        setups = np.zeros(self._work.shape)
        families = [machine.initial_family for machine in machines]
        for stage, sequence in enumerate(self._sequences):
            for batch in sequence:
                machine = self._batches.machine[batch, stage]
                table = machines[machine].setup_table
                if table and self._work[batch, stage]:
                    setups[batch, stage] = table.between(families[machine], self._orders[batch].family).duration
                    families[machine] = self._orders[batch].family
        return setups

    def _wanted_starts(self) -> Floats:
        """Goes backwards, and lets each step grow at its start, so that work that was held back still ends in time."""
        starts = np.zeros(self._work.shape)
        taken_from = [math.inf] * len(self._instance.plant.machines)
        last_stage = len(self._sequences) - 1
        for stage in range(last_stage, -1, -1):
            for batch in reversed(self._sequences[stage]):
                end = self._wanted_end(batch)
                if stage < last_stage:
                    end = min(self._batches.end[batch, stage] * self._step, starts[batch, stage + 1])
                if self._work[batch, stage]:
                    machine = self._batches.machine[batch, stage]
                    end = min(end, taken_from[machine])
                    # The end of a shift may have been rounded up by a part of the step.
                    end -= self._step - self._instance.breaks[machine].worked(end - self._step, end)
                    taken_from[machine] = end - self._lengths[batch, stage] - self._setups[batch, stage]
                starts[batch, stage] = end - self._lengths[batch, stage]
        return starts

    def _wanted_end(self, batch: int) -> float:
        order = self._orders[batch]
        steps = int(self._batches.end[batch, -1])
        end = steps * self._step
        if order.due is not None and steps == self._instance.arrays.orders[self._batches.order[batch]]["due"]:
            end = order.due
        return end if order.deadline is None else min(end, order.deadline)
