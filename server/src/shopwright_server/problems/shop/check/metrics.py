"""A shop plan's metrics, from the caller's own numbers."""

from shopwright import v1
from shopwright_server.checking import tidy
from shopwright_server.problems.shop.check.view import END, START, JobView, PlannedTasks, ShopView

_ALWAYS_REPORTED = (
    "makespan",
    "total_tardiness",
    "total_earliness",
    "max_tardiness",
    "tardy_jobs",
    "early_jobs",
    "total_completion_time",
    "total_flow_time",
    "total_setup_time",
    "total_cost",
)


def fill_metrics(
    view: ShopView, steps: PlannedTasks, setup_time: float, setup_cost: float, metrics: v1.Metrics
) -> None:
    values = dict.fromkeys(_ALWAYS_REPORTED, 0.0)
    values["total_setup_time"] = setup_time
    values["total_cost"] = setup_cost
    for job in view.jobs:
        _count_job(view, job, steps, values)

    rates = {name: machine.cost_rate for name, machine in view.machines.items()}
    total_cost = values["total_cost"]
    for task, step in steps.items():
        _, cost = task.options.get(step.machine, (None, 0.0))
        total_cost += cost + rates[step.machine] * step.work
    values["total_cost"] = total_cost

    if view.shop.HasField("previous"):
        shifts = (abs(step.start - task.previous.start) for task, step in steps.items() if task.previous)
        values["start_deviation"] = sum(shifts)

    for name, value in values.items():
        setattr(metrics, name, tidy(value))


def _count_job(view: ShopView, job: JobView, steps: PlannedTasks, values: dict[str, float]) -> None:
    """Adds what follows from the job's start and end, or from its rejection."""
    job_steps = [steps[task] for task in job.tasks if task in steps]
    if not job_steps:
        values["total_cost"] += job.given.rejection_cost
        return

    start = min(map(START, job_steps))
    end = max(map(END, job_steps))
    weight = job.weight
    values["makespan"] = max(values["makespan"], end)
    values["total_completion_time"] += weight * end
    values["total_flow_time"] += weight * (end - start)

    due = job.due
    if due is not None and view.later(end, due):
        values["total_tardiness"] += weight * (end - due)
        values["max_tardiness"] = max(values["max_tardiness"], end - due)
        values["tardy_jobs"] += weight
    elif due is not None and view.later(due, end):
        values["total_earliness"] += weight * (due - end)
        values["early_jobs"] += weight
