import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from shopwright.v1 import plant_pb2 as _plant_pb2
from shopwright.v1 import shop_plan_pb2 as _shop_plan_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class MakeAndPack(_message.Message):
    __slots__ = ("time_unit", "origin_at", "time_zone", "machines", "stages", "orders", "forbidden_paths", "batch_step", "calendars", "setup_tables")
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_AT_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    FORBIDDEN_PATHS_FIELD_NUMBER: _ClassVar[int]
    BATCH_STEP_FIELD_NUMBER: _ClassVar[int]
    CALENDARS_FIELD_NUMBER: _ClassVar[int]
    SETUP_TABLES_FIELD_NUMBER: _ClassVar[int]
    time_unit: _plant_pb2.TimeUnit
    origin_at: _timestamp_pb2.Timestamp
    time_zone: str
    machines: _containers.RepeatedCompositeFieldContainer[MakeAndPackMachine]
    stages: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Stage]
    orders: _containers.RepeatedCompositeFieldContainer[MakeAndPackOrder]
    forbidden_paths: _containers.RepeatedCompositeFieldContainer[MakeAndPackPath]
    batch_step: float
    calendars: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Calendar]
    setup_tables: _containers.RepeatedCompositeFieldContainer[_plant_pb2.SetupTable]
    def __init__(self, time_unit: _Optional[_Union[_plant_pb2.TimeUnit, str]] = ..., origin_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., time_zone: _Optional[str] = ..., machines: _Optional[_Iterable[_Union[MakeAndPackMachine, _Mapping]]] = ..., stages: _Optional[_Iterable[_Union[_plant_pb2.Stage, _Mapping]]] = ..., orders: _Optional[_Iterable[_Union[MakeAndPackOrder, _Mapping]]] = ..., forbidden_paths: _Optional[_Iterable[_Union[MakeAndPackPath, _Mapping]]] = ..., batch_step: _Optional[float] = ..., calendars: _Optional[_Iterable[_Union[_plant_pb2.Calendar, _Mapping]]] = ..., setup_tables: _Optional[_Iterable[_Union[_plant_pb2.SetupTable, _Mapping]]] = ...) -> None: ...

class MakeAndPackMachine(_message.Message):
    __slots__ = ("id", "min_batch", "max_batch", "fixed_time", "time_per_unit", "fixed_cost_rate", "variable_cost_rate", "calendar", "downtimes", "setup_table", "initial_family", "pausable")
    ID_FIELD_NUMBER: _ClassVar[int]
    MIN_BATCH_FIELD_NUMBER: _ClassVar[int]
    MAX_BATCH_FIELD_NUMBER: _ClassVar[int]
    FIXED_TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_UNIT_FIELD_NUMBER: _ClassVar[int]
    FIXED_COST_RATE_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_COST_RATE_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    DOWNTIMES_FIELD_NUMBER: _ClassVar[int]
    SETUP_TABLE_FIELD_NUMBER: _ClassVar[int]
    INITIAL_FAMILY_FIELD_NUMBER: _ClassVar[int]
    PAUSABLE_FIELD_NUMBER: _ClassVar[int]
    id: str
    min_batch: float
    max_batch: float
    fixed_time: float
    time_per_unit: float
    fixed_cost_rate: float
    variable_cost_rate: float
    calendar: str
    downtimes: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Downtime]
    setup_table: str
    initial_family: str
    pausable: bool
    def __init__(self, id: _Optional[str] = ..., min_batch: _Optional[float] = ..., max_batch: _Optional[float] = ..., fixed_time: _Optional[float] = ..., time_per_unit: _Optional[float] = ..., fixed_cost_rate: _Optional[float] = ..., variable_cost_rate: _Optional[float] = ..., calendar: _Optional[str] = ..., downtimes: _Optional[_Iterable[_Union[_plant_pb2.Downtime, _Mapping]]] = ..., setup_table: _Optional[str] = ..., initial_family: _Optional[str] = ..., pausable: _Optional[bool] = ...) -> None: ...

class MakeAndPackPath(_message.Message):
    __slots__ = ("from_machine", "to_machine")
    FROM_MACHINE_FIELD_NUMBER: _ClassVar[int]
    TO_MACHINE_FIELD_NUMBER: _ClassVar[int]
    from_machine: str
    to_machine: str
    def __init__(self, from_machine: _Optional[str] = ..., to_machine: _Optional[str] = ...) -> None: ...

class MakeAndPackOrder(_message.Message):
    __slots__ = ("id", "quantity", "release", "release_at", "due", "due_at", "deadline", "deadline_at", "weight", "family", "forbidden_machines", "rates", "accelerators")
    ID_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    RELEASE_AT_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    DUE_AT_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_AT_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    FORBIDDEN_MACHINES_FIELD_NUMBER: _ClassVar[int]
    RATES_FIELD_NUMBER: _ClassVar[int]
    ACCELERATORS_FIELD_NUMBER: _ClassVar[int]
    id: str
    quantity: float
    release: float
    release_at: _timestamp_pb2.Timestamp
    due: float
    due_at: _timestamp_pb2.Timestamp
    deadline: float
    deadline_at: _timestamp_pb2.Timestamp
    weight: float
    family: str
    forbidden_machines: _containers.RepeatedScalarFieldContainer[str]
    rates: _containers.RepeatedCompositeFieldContainer[MakeAndPackRate]
    accelerators: _containers.RepeatedCompositeFieldContainer[MakeAndPackAccelerator]
    def __init__(self, id: _Optional[str] = ..., quantity: _Optional[float] = ..., release: _Optional[float] = ..., release_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., due: _Optional[float] = ..., due_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., deadline: _Optional[float] = ..., deadline_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., weight: _Optional[float] = ..., family: _Optional[str] = ..., forbidden_machines: _Optional[_Iterable[str]] = ..., rates: _Optional[_Iterable[_Union[MakeAndPackRate, _Mapping]]] = ..., accelerators: _Optional[_Iterable[_Union[MakeAndPackAccelerator, _Mapping]]] = ...) -> None: ...

class MakeAndPackRate(_message.Message):
    __slots__ = ("machine", "fixed_time", "time_per_unit", "fixed_cost_rate", "variable_cost_rate")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    FIXED_TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_UNIT_FIELD_NUMBER: _ClassVar[int]
    FIXED_COST_RATE_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_COST_RATE_FIELD_NUMBER: _ClassVar[int]
    machine: str
    fixed_time: float
    time_per_unit: float
    fixed_cost_rate: float
    variable_cost_rate: float
    def __init__(self, machine: _Optional[str] = ..., fixed_time: _Optional[float] = ..., time_per_unit: _Optional[float] = ..., fixed_cost_rate: _Optional[float] = ..., variable_cost_rate: _Optional[float] = ...) -> None: ...

class MakeAndPackAccelerator(_message.Message):
    __slots__ = ("id", "stage", "time_reduction", "cost_per_unit")
    ID_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    TIME_REDUCTION_FIELD_NUMBER: _ClassVar[int]
    COST_PER_UNIT_FIELD_NUMBER: _ClassVar[int]
    id: str
    stage: str
    time_reduction: float
    cost_per_unit: float
    def __init__(self, id: _Optional[str] = ..., stage: _Optional[str] = ..., time_reduction: _Optional[float] = ..., cost_per_unit: _Optional[float] = ...) -> None: ...

class MakeAndPackPlan(_message.Message):
    __slots__ = ("batches", "orders", "machines")
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    batches: _containers.RepeatedCompositeFieldContainer[MakeAndPackBatch]
    orders: _containers.RepeatedCompositeFieldContainer[MakeAndPackPlannedOrder]
    machines: _containers.RepeatedCompositeFieldContainer[MakeAndPackPlannedMachine]
    def __init__(self, batches: _Optional[_Iterable[_Union[MakeAndPackBatch, _Mapping]]] = ..., orders: _Optional[_Iterable[_Union[MakeAndPackPlannedOrder, _Mapping]]] = ..., machines: _Optional[_Iterable[_Union[MakeAndPackPlannedMachine, _Mapping]]] = ...) -> None: ...

class MakeAndPackBatch(_message.Message):
    __slots__ = ("order", "quantity", "steps")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    order: str
    quantity: float
    steps: _containers.RepeatedCompositeFieldContainer[MakeAndPackStep]
    def __init__(self, order: _Optional[str] = ..., quantity: _Optional[float] = ..., steps: _Optional[_Iterable[_Union[MakeAndPackStep, _Mapping]]] = ...) -> None: ...

class MakeAndPackStep(_message.Message):
    __slots__ = ("stage", "machine", "start", "end", "start_at", "end_at", "accelerator", "setup")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    END_AT_FIELD_NUMBER: _ClassVar[int]
    ACCELERATOR_FIELD_NUMBER: _ClassVar[int]
    SETUP_FIELD_NUMBER: _ClassVar[int]
    stage: str
    machine: str
    start: float
    end: float
    start_at: _timestamp_pb2.Timestamp
    end_at: _timestamp_pb2.Timestamp
    accelerator: str
    setup: _plant_pb2.PlannedSetup
    def __init__(self, stage: _Optional[str] = ..., machine: _Optional[str] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., accelerator: _Optional[str] = ..., setup: _Optional[_Union[_plant_pb2.PlannedSetup, _Mapping]] = ...) -> None: ...

class MakeAndPackPlannedOrder(_message.Message):
    __slots__ = ("order", "batch_count", "start", "end", "start_at", "end_at", "tardiness", "delays")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    BATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    END_AT_FIELD_NUMBER: _ClassVar[int]
    TARDINESS_FIELD_NUMBER: _ClassVar[int]
    DELAYS_FIELD_NUMBER: _ClassVar[int]
    order: str
    batch_count: int
    start: float
    end: float
    start_at: _timestamp_pb2.Timestamp
    end_at: _timestamp_pb2.Timestamp
    tardiness: float
    delays: _containers.RepeatedCompositeFieldContainer[_shop_plan_pb2.ShopDelay]
    def __init__(self, order: _Optional[str] = ..., batch_count: _Optional[int] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., tardiness: _Optional[float] = ..., delays: _Optional[_Iterable[_Union[_shop_plan_pb2.ShopDelay, _Mapping]]] = ...) -> None: ...

class MakeAndPackPlannedMachine(_message.Message):
    __slots__ = ("machine", "busy_time", "setup_time", "idle_time", "non_working")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    BUSY_TIME_FIELD_NUMBER: _ClassVar[int]
    SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    IDLE_TIME_FIELD_NUMBER: _ClassVar[int]
    NON_WORKING_FIELD_NUMBER: _ClassVar[int]
    machine: str
    busy_time: float
    setup_time: float
    idle_time: float
    non_working: _containers.RepeatedCompositeFieldContainer[_plant_pb2.TimeSpan]
    def __init__(self, machine: _Optional[str] = ..., busy_time: _Optional[float] = ..., setup_time: _Optional[float] = ..., idle_time: _Optional[float] = ..., non_working: _Optional[_Iterable[_Union[_plant_pb2.TimeSpan, _Mapping]]] = ...) -> None: ...
