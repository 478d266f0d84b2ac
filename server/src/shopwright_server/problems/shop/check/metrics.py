"""A shop plan's metrics, from the caller's own numbers."""

from shopwright import v1
from shopwright_server.checking import tidy
from shopwright_server.problems.shop.check.view import ShopView, Steps

_ALWAYS = (
    *("makespan", "total_tardiness", "total_earliness", "max_tardiness", "tardy_jobs", "early_jobs"),
    *("total_completion_time", "total_flow_time", "total_setup_time", "total_cost"),
)


def fill_metrics(view: ShopView, steps: Steps, setup_time: float, setup_cost: float, metrics: v1.Metrics) -> None:
    sums = dict.fromkeys(_ALWAYS, 0.0) | {"total_setup_time": setup_time, "total_cost": setup_cost}
    for job in view.jobs:
        own = [steps[task] for task in job.tasks if task in steps]
        if not own:
            sums["total_cost"] += job.given.rejection_cost
            continue
        start = min(step.start for step in own)
        end = max(step.end for step in own)
        weight = job.given.weight if job.given.HasField("weight") else 1.0
        due = view.dates.given(job.given, "due")
        sums["makespan"] = max(sums["makespan"], end)
        sums["total_completion_time"] += weight * end
        sums["total_flow_time"] += weight * (end - start)
        if due is not None and view.later(end, due):
            sums["total_tardiness"] += weight * (end - due)
            sums["max_tardiness"] = max(sums["max_tardiness"], end - due)
            sums["tardy_jobs"] += weight
        elif due is not None and view.later(due, end):
            sums["total_earliness"] += weight * (due - end)
            sums["early_jobs"] += weight
    rates = {name: machine.cost_rate for name, machine in view.machines.items()}
    for task, step in steps.items():
        sums["total_cost"] += task.options.get(step.machine, (0.0, 0.0))[1] + rates[step.machine] * step.work
    if view.shop.HasField("previous"):
        sums["start_deviation"] = sum(abs(step.start - task.before[1]) for task, step in steps.items() if task.before)
    for name, value in sums.items():
        setattr(metrics, name, tidy(value))
