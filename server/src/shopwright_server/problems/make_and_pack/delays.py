"""Says where a late order lost its time, by following the batch of it that ends last."""

from collections.abc import Iterator, Sequence

import numpy as np

from shopwright import v1
from shopwright_server.plant.delays import LateRoute, TimedPlan, explain, new_steps
from shopwright_server.problems.make_and_pack.instance import Instance


def explain_delays(
    instance: Instance, plan: v1.MakeAndPackPlan, machines: Sequence[int], work: Sequence[float]
) -> Iterator[tuple[str, v1.ShopDelay]]:
    """Yields each late order's id with each of its delays, the longest first.

    `machines` and `work` give the machine and the working time of each step of the plan, batch by batch.
    """
    plant = instance.plant
    late_orders = {
        order.id: (order.release, order.due)
        for order, planned in zip(plant.orders, plan.orders, strict=True)
        if planned.tardiness and order.due is not None
    }
    if not late_orders:
        return

    written = [step for batch in plan.batches for step in batch.steps]
    stage_count = len(plant.stages)
    steps = new_steps(len(written))
    steps["route"] = np.arange(len(written)) // stage_count
    steps["machine"] = machines
    steps["work"] = work
    steps["least_work"] = work
    steps["pausable"] = np.array([machine.pausable for machine in plant.machines])[steps["machine"]]
    steps["start"] = [step.start for step in written]
    steps["end"] = [step.end for step in written]
    if plant.setup_tables:
        steps["setup_start"] = [step.setup.start for step in written]
        steps["setup_end"] = [step.setup.end for step in written]

    batch_ends = steps["end"][stage_count - 1 :: stage_count]
    last_batches = {plan.batches[batch].order: batch for batch in np.argsort(batch_ends, kind="stable").tolist()}
    late = [LateRoute(last_batches[order], release, due) for order, (release, due) in late_orders.items()]
    timed = TimedPlan(
        steps=steps,
        machine_ids=[machine.id for machine in plant.machines],
        breaks=lambda machine, _: instance.breaks[machine],
        crews=[()] * len(plant.machines),
        rounding=0.0 if instance.time.exact else float(instance.time.step),
    )
    delays = explain(timed, late)
    columns = (delays.route, delays.cause, delays.subject, delays.duration)
    for batch, cause, subject, duration in zip(*(column.tolist() for column in columns), strict=True):
        yield plan.batches[batch].order, v1.ShopDelay(cause=cause, subject=delays.subjects[subject], duration=duration)
