import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from shopwright.v1 import finding_pb2 as _finding_pb2
from shopwright.v1 import lot_sizing_pb2 as _lot_sizing_pb2
from shopwright.v1 import make_and_pack_pb2 as _make_and_pack_pb2
from shopwright.v1 import master_schedule_pb2 as _master_schedule_pb2
from shopwright.v1 import material_flow_pb2 as _material_flow_pb2
from shopwright.v1 import metric_pb2 as _metric_pb2
from shopwright.v1 import objective_pb2 as _objective_pb2
from shopwright.v1 import options_pb2 as _options_pb2
from shopwright.v1 import product_mix_pb2 as _product_mix_pb2
from shopwright.v1 import shop_pb2 as _shop_pb2
from shopwright.v1 import shop_plan_pb2 as _shop_plan_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SolveStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SOLVE_STATUS_UNSPECIFIED: _ClassVar[SolveStatus]
    SOLVE_STATUS_OPTIMAL: _ClassVar[SolveStatus]
    SOLVE_STATUS_FEASIBLE: _ClassVar[SolveStatus]
    SOLVE_STATUS_INFEASIBLE: _ClassVar[SolveStatus]
    SOLVE_STATUS_NO_SOLUTION_FOUND: _ClassVar[SolveStatus]

class StopReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_REASON_UNSPECIFIED: _ClassVar[StopReason]
    STOP_REASON_COMPLETED: _ClassVar[StopReason]
    STOP_REASON_TIME_LIMIT: _ClassVar[StopReason]
    STOP_REASON_WORK_LIMIT: _ClassVar[StopReason]
    STOP_REASON_STALL_LIMIT: _ClassVar[StopReason]
    STOP_REASON_GAP_LIMIT: _ClassVar[StopReason]
    STOP_REASON_SOLUTION_LIMIT: _ClassVar[StopReason]
    STOP_REASON_STOPPED: _ClassVar[StopReason]
    STOP_REASON_SOLVER_FAILED: _ClassVar[StopReason]
SOLVE_STATUS_UNSPECIFIED: SolveStatus
SOLVE_STATUS_OPTIMAL: SolveStatus
SOLVE_STATUS_FEASIBLE: SolveStatus
SOLVE_STATUS_INFEASIBLE: SolveStatus
SOLVE_STATUS_NO_SOLUTION_FOUND: SolveStatus
STOP_REASON_UNSPECIFIED: StopReason
STOP_REASON_COMPLETED: StopReason
STOP_REASON_TIME_LIMIT: StopReason
STOP_REASON_WORK_LIMIT: StopReason
STOP_REASON_STALL_LIMIT: StopReason
STOP_REASON_GAP_LIMIT: StopReason
STOP_REASON_SOLUTION_LIMIT: StopReason
STOP_REASON_STOPPED: StopReason
STOP_REASON_SOLVER_FAILED: StopReason

class SolveRequest(_message.Message):
    __slots__ = ("name", "shop", "make_and_pack", "product_mix", "material_flow", "master_schedule", "lot_sizing", "objectives", "method", "scaling", "options")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHOP_FIELD_NUMBER: _ClassVar[int]
    MAKE_AND_PACK_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_MIX_FIELD_NUMBER: _ClassVar[int]
    MATERIAL_FLOW_FIELD_NUMBER: _ClassVar[int]
    MASTER_SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    LOT_SIZING_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SCALING_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    shop: _shop_pb2.Shop
    make_and_pack: _make_and_pack_pb2.MakeAndPack
    product_mix: _product_mix_pb2.ProductMix
    material_flow: _material_flow_pb2.MaterialFlow
    master_schedule: _master_schedule_pb2.MasterSchedule
    lot_sizing: _lot_sizing_pb2.LotSizing
    objectives: _containers.RepeatedCompositeFieldContainer[_objective_pb2.Objective]
    method: _objective_pb2.Method
    scaling: _objective_pb2.Scaling
    options: _options_pb2.SolveOptions
    def __init__(self, name: _Optional[str] = ..., shop: _Optional[_Union[_shop_pb2.Shop, _Mapping]] = ..., make_and_pack: _Optional[_Union[_make_and_pack_pb2.MakeAndPack, _Mapping]] = ..., product_mix: _Optional[_Union[_product_mix_pb2.ProductMix, _Mapping]] = ..., material_flow: _Optional[_Union[_material_flow_pb2.MaterialFlow, _Mapping]] = ..., master_schedule: _Optional[_Union[_master_schedule_pb2.MasterSchedule, _Mapping]] = ..., lot_sizing: _Optional[_Union[_lot_sizing_pb2.LotSizing, _Mapping]] = ..., objectives: _Optional[_Iterable[_Union[_objective_pb2.Objective, _Mapping]]] = ..., method: _Optional[_Union[_objective_pb2.Method, str]] = ..., scaling: _Optional[_Union[_objective_pb2.Scaling, str]] = ..., options: _Optional[_Union[_options_pb2.SolveOptions, _Mapping]] = ...) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("status", "stop_reason", "solutions", "objectives", "conflict", "warnings", "statistics", "name")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    status: SolveStatus
    stop_reason: StopReason
    solutions: _containers.RepeatedCompositeFieldContainer[Solution]
    objectives: _containers.RepeatedCompositeFieldContainer[_objective_pb2.ObjectiveResult]
    conflict: _finding_pb2.Conflict
    warnings: _containers.RepeatedCompositeFieldContainer[_finding_pb2.Finding]
    statistics: Statistics
    name: str
    def __init__(self, status: _Optional[_Union[SolveStatus, str]] = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., solutions: _Optional[_Iterable[_Union[Solution, _Mapping]]] = ..., objectives: _Optional[_Iterable[_Union[_objective_pb2.ObjectiveResult, _Mapping]]] = ..., conflict: _Optional[_Union[_finding_pb2.Conflict, _Mapping]] = ..., warnings: _Optional[_Iterable[_Union[_finding_pb2.Finding, _Mapping]]] = ..., statistics: _Optional[_Union[Statistics, _Mapping]] = ..., name: _Optional[str] = ...) -> None: ...

class Solution(_message.Message):
    __slots__ = ("metrics", "satisfaction", "trade_off", "connected", "shop", "make_and_pack", "product_mix", "material_flow", "master_schedule", "lot_sizing")
    METRICS_FIELD_NUMBER: _ClassVar[int]
    SATISFACTION_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    CONNECTED_FIELD_NUMBER: _ClassVar[int]
    SHOP_FIELD_NUMBER: _ClassVar[int]
    MAKE_AND_PACK_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_MIX_FIELD_NUMBER: _ClassVar[int]
    MATERIAL_FLOW_FIELD_NUMBER: _ClassVar[int]
    MASTER_SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    LOT_SIZING_FIELD_NUMBER: _ClassVar[int]
    metrics: _metric_pb2.Metrics
    satisfaction: float
    trade_off: float
    connected: bool
    shop: _shop_plan_pb2.ShopPlan
    make_and_pack: _make_and_pack_pb2.MakeAndPackPlan
    product_mix: _product_mix_pb2.ProductMixPlan
    material_flow: _material_flow_pb2.MaterialFlowPlan
    master_schedule: _master_schedule_pb2.MasterSchedulePlan
    lot_sizing: _lot_sizing_pb2.LotSizingPlan
    def __init__(self, metrics: _Optional[_Union[_metric_pb2.Metrics, _Mapping]] = ..., satisfaction: _Optional[float] = ..., trade_off: _Optional[float] = ..., connected: _Optional[bool] = ..., shop: _Optional[_Union[_shop_plan_pb2.ShopPlan, _Mapping]] = ..., make_and_pack: _Optional[_Union[_make_and_pack_pb2.MakeAndPackPlan, _Mapping]] = ..., product_mix: _Optional[_Union[_product_mix_pb2.ProductMixPlan, _Mapping]] = ..., material_flow: _Optional[_Union[_material_flow_pb2.MaterialFlowPlan, _Mapping]] = ..., master_schedule: _Optional[_Union[_master_schedule_pb2.MasterSchedulePlan, _Mapping]] = ..., lot_sizing: _Optional[_Union[_lot_sizing_pb2.LotSizingPlan, _Mapping]] = ...) -> None: ...

class Statistics(_message.Message):
    __slots__ = ("elapsed", "workers", "work", "grids", "first_plan_after", "searches")
    ELAPSED_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    GRIDS_FIELD_NUMBER: _ClassVar[int]
    FIRST_PLAN_AFTER_FIELD_NUMBER: _ClassVar[int]
    SEARCHES_FIELD_NUMBER: _ClassVar[int]
    elapsed: _duration_pb2.Duration
    workers: int
    work: float
    grids: _containers.RepeatedCompositeFieldContainer[Grid]
    first_plan_after: _duration_pb2.Duration
    searches: _containers.RepeatedCompositeFieldContainer[SearchStatistics]
    def __init__(self, elapsed: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., workers: _Optional[int] = ..., work: _Optional[float] = ..., grids: _Optional[_Iterable[_Union[Grid, _Mapping]]] = ..., first_plan_after: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., searches: _Optional[_Iterable[_Union[SearchStatistics, _Mapping]]] = ...) -> None: ...

class SearchStatistics(_message.Message):
    __slots__ = ("name", "seconds", "steps", "improvements")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    IMPROVEMENTS_FIELD_NUMBER: _ClassVar[int]
    name: str
    seconds: float
    steps: int
    improvements: int
    def __init__(self, name: _Optional[str] = ..., seconds: _Optional[float] = ..., steps: _Optional[int] = ..., improvements: _Optional[int] = ...) -> None: ...

class Grid(_message.Message):
    __slots__ = ("name", "step", "exact")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    name: str
    step: float
    exact: bool
    def __init__(self, name: _Optional[str] = ..., step: _Optional[float] = ..., exact: _Optional[bool] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("elapsed", "phase", "values", "bounds")
    ELAPSED_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    elapsed: _duration_pb2.Duration
    phase: str
    values: _metric_pb2.Metrics
    bounds: _metric_pb2.Metrics
    def __init__(self, elapsed: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., phase: _Optional[str] = ..., values: _Optional[_Union[_metric_pb2.Metrics, _Mapping]] = ..., bounds: _Optional[_Union[_metric_pb2.Metrics, _Mapping]] = ...) -> None: ...
