from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Metric(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METRIC_UNSPECIFIED: _ClassVar[Metric]
    METRIC_MAKESPAN: _ClassVar[Metric]
    METRIC_TOTAL_TARDINESS: _ClassVar[Metric]
    METRIC_TOTAL_EARLINESS: _ClassVar[Metric]
    METRIC_MAX_TARDINESS: _ClassVar[Metric]
    METRIC_TARDY_JOBS: _ClassVar[Metric]
    METRIC_EARLY_JOBS: _ClassVar[Metric]
    METRIC_TOTAL_COMPLETION_TIME: _ClassVar[Metric]
    METRIC_TOTAL_FLOW_TIME: _ClassVar[Metric]
    METRIC_TOTAL_SETUP_TIME: _ClassVar[Metric]
    METRIC_TOTAL_COST: _ClassVar[Metric]
    METRIC_START_DEVIATION: _ClassVar[Metric]
    METRIC_INCOME: _ClassVar[Metric]
    METRIC_UTILIZATION: _ClassVar[Metric]
    METRIC_PEAK_MACHINES: _ClassVar[Metric]
METRIC_UNSPECIFIED: Metric
METRIC_MAKESPAN: Metric
METRIC_TOTAL_TARDINESS: Metric
METRIC_TOTAL_EARLINESS: Metric
METRIC_MAX_TARDINESS: Metric
METRIC_TARDY_JOBS: Metric
METRIC_EARLY_JOBS: Metric
METRIC_TOTAL_COMPLETION_TIME: Metric
METRIC_TOTAL_FLOW_TIME: Metric
METRIC_TOTAL_SETUP_TIME: Metric
METRIC_TOTAL_COST: Metric
METRIC_START_DEVIATION: Metric
METRIC_INCOME: Metric
METRIC_UTILIZATION: Metric
METRIC_PEAK_MACHINES: Metric

class Metrics(_message.Message):
    __slots__ = ("makespan", "total_tardiness", "total_earliness", "max_tardiness", "tardy_jobs", "early_jobs", "total_completion_time", "total_flow_time", "total_setup_time", "total_cost", "start_deviation", "income", "utilization", "peak_machines")
    MAKESPAN_FIELD_NUMBER: _ClassVar[int]
    TOTAL_TARDINESS_FIELD_NUMBER: _ClassVar[int]
    TOTAL_EARLINESS_FIELD_NUMBER: _ClassVar[int]
    MAX_TARDINESS_FIELD_NUMBER: _ClassVar[int]
    TARDY_JOBS_FIELD_NUMBER: _ClassVar[int]
    EARLY_JOBS_FIELD_NUMBER: _ClassVar[int]
    TOTAL_COMPLETION_TIME_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FLOW_TIME_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    TOTAL_COST_FIELD_NUMBER: _ClassVar[int]
    START_DEVIATION_FIELD_NUMBER: _ClassVar[int]
    INCOME_FIELD_NUMBER: _ClassVar[int]
    UTILIZATION_FIELD_NUMBER: _ClassVar[int]
    PEAK_MACHINES_FIELD_NUMBER: _ClassVar[int]
    makespan: float
    total_tardiness: float
    total_earliness: float
    max_tardiness: float
    tardy_jobs: float
    early_jobs: float
    total_completion_time: float
    total_flow_time: float
    total_setup_time: float
    total_cost: float
    start_deviation: float
    income: float
    utilization: float
    peak_machines: float
    def __init__(self, makespan: _Optional[float] = ..., total_tardiness: _Optional[float] = ..., total_earliness: _Optional[float] = ..., max_tardiness: _Optional[float] = ..., tardy_jobs: _Optional[float] = ..., early_jobs: _Optional[float] = ..., total_completion_time: _Optional[float] = ..., total_flow_time: _Optional[float] = ..., total_setup_time: _Optional[float] = ..., total_cost: _Optional[float] = ..., start_deviation: _Optional[float] = ..., income: _Optional[float] = ..., utilization: _Optional[float] = ..., peak_machines: _Optional[float] = ...) -> None: ...
