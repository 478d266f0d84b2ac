"""The measures of a plan, as the engine sees them."""

from collections.abc import Mapping
from enum import StrEnum

from shopwright import v1


class Metric(StrEnum):
    """A metric is one measure of a plan. Each value is the name of its field in `v1.Metrics`."""

    MAKESPAN = "makespan"
    TOTAL_TARDINESS = "total_tardiness"
    TOTAL_EARLINESS = "total_earliness"
    MAX_TARDINESS = "max_tardiness"
    TARDY_JOBS = "tardy_jobs"
    EARLY_JOBS = "early_jobs"
    TOTAL_COMPLETION_TIME = "total_completion_time"
    TOTAL_FLOW_TIME = "total_flow_time"
    TOTAL_SETUP_TIME = "total_setup_time"
    TOTAL_COST = "total_cost"
    START_DEVIATION = "start_deviation"
    INCOME = "income"
    UTILIZATION = "utilization"
    PEAK_MACHINES = "peak_machines"
    # Callers cannot name this one. It is a level that a problem puts above their objectives.
    UNSCHEDULED_ORDERS = "unscheduled_orders"

    @classmethod
    def from_proto(cls, number: v1.Metric) -> "Metric":
        return cls[v1.Metric.Name(number).removeprefix("METRIC_")]

    @property
    def proto_name(self) -> str:
        return f"METRIC_{self.name}"

    @property
    def label(self) -> str:
        return self.value.replace("_", " ")

    @property
    def sign(self) -> int:
        """1 when lower is better, -1 when higher is."""
        return -1 if self in (Metric.INCOME, Metric.UTILIZATION) else 1

    @property
    def slot(self) -> int:
        """Its place in the arrays of values that kernels fill."""
        return _SLOTS[self]


_SLOTS = {metric: slot for slot, metric in enumerate(Metric)}

Values = Mapping[Metric, float]
"""Metrics in the caller's units."""
