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

class Shop(_message.Message):
    __slots__ = ("time_unit", "origin_at", "time_zone", "same_sequence", "machines", "stages", "jobs", "calendars", "setup_tables", "resources", "previous", "now", "now_at", "frozen_until", "frozen_until_at")
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_AT_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    SAME_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    CALENDARS_FIELD_NUMBER: _ClassVar[int]
    SETUP_TABLES_FIELD_NUMBER: _ClassVar[int]
    RESOURCES_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    NOW_AT_FIELD_NUMBER: _ClassVar[int]
    FROZEN_UNTIL_FIELD_NUMBER: _ClassVar[int]
    FROZEN_UNTIL_AT_FIELD_NUMBER: _ClassVar[int]
    time_unit: _plant_pb2.TimeUnit
    origin_at: _timestamp_pb2.Timestamp
    time_zone: str
    same_sequence: bool
    machines: _containers.RepeatedCompositeFieldContainer[ShopMachine]
    stages: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Stage]
    jobs: _containers.RepeatedCompositeFieldContainer[ShopJob]
    calendars: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Calendar]
    setup_tables: _containers.RepeatedCompositeFieldContainer[_plant_pb2.SetupTable]
    resources: _containers.RepeatedCompositeFieldContainer[ShopResource]
    previous: _shop_plan_pb2.ShopPlan
    now: float
    now_at: _timestamp_pb2.Timestamp
    frozen_until: float
    frozen_until_at: _timestamp_pb2.Timestamp
    def __init__(self, time_unit: _Optional[_Union[_plant_pb2.TimeUnit, str]] = ..., origin_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., time_zone: _Optional[str] = ..., same_sequence: _Optional[bool] = ..., machines: _Optional[_Iterable[_Union[ShopMachine, _Mapping]]] = ..., stages: _Optional[_Iterable[_Union[_plant_pb2.Stage, _Mapping]]] = ..., jobs: _Optional[_Iterable[_Union[ShopJob, _Mapping]]] = ..., calendars: _Optional[_Iterable[_Union[_plant_pb2.Calendar, _Mapping]]] = ..., setup_tables: _Optional[_Iterable[_Union[_plant_pb2.SetupTable, _Mapping]]] = ..., resources: _Optional[_Iterable[_Union[ShopResource, _Mapping]]] = ..., previous: _Optional[_Union[_shop_plan_pb2.ShopPlan, _Mapping]] = ..., now: _Optional[float] = ..., now_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., frozen_until: _Optional[float] = ..., frozen_until_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ShopMachine(_message.Message):
    __slots__ = ("id", "calendar", "downtimes", "setup_table", "initial_family", "cost_rate")
    ID_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    DOWNTIMES_FIELD_NUMBER: _ClassVar[int]
    SETUP_TABLE_FIELD_NUMBER: _ClassVar[int]
    INITIAL_FAMILY_FIELD_NUMBER: _ClassVar[int]
    COST_RATE_FIELD_NUMBER: _ClassVar[int]
    id: str
    calendar: str
    downtimes: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Downtime]
    setup_table: str
    initial_family: str
    cost_rate: float
    def __init__(self, id: _Optional[str] = ..., calendar: _Optional[str] = ..., downtimes: _Optional[_Iterable[_Union[_plant_pb2.Downtime, _Mapping]]] = ..., setup_table: _Optional[str] = ..., initial_family: _Optional[str] = ..., cost_rate: _Optional[float] = ...) -> None: ...

class ShopResource(_message.Message):
    __slots__ = ("id", "capacity", "calendar")
    ID_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    id: str
    capacity: float
    calendar: str
    def __init__(self, id: _Optional[str] = ..., capacity: _Optional[float] = ..., calendar: _Optional[str] = ...) -> None: ...

class ShopJob(_message.Message):
    __slots__ = ("id", "operations", "any_order", "release", "release_at", "due", "due_at", "deadline", "deadline_at", "weight", "family", "quantity", "after", "rejection_cost")
    ID_FIELD_NUMBER: _ClassVar[int]
    OPERATIONS_FIELD_NUMBER: _ClassVar[int]
    ANY_ORDER_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    RELEASE_AT_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    DUE_AT_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_AT_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    REJECTION_COST_FIELD_NUMBER: _ClassVar[int]
    id: str
    operations: _containers.RepeatedCompositeFieldContainer[ShopOperation]
    any_order: bool
    release: float
    release_at: _timestamp_pb2.Timestamp
    due: float
    due_at: _timestamp_pb2.Timestamp
    deadline: float
    deadline_at: _timestamp_pb2.Timestamp
    weight: float
    family: str
    quantity: float
    after: _containers.RepeatedScalarFieldContainer[str]
    rejection_cost: float
    def __init__(self, id: _Optional[str] = ..., operations: _Optional[_Iterable[_Union[ShopOperation, _Mapping]]] = ..., any_order: _Optional[bool] = ..., release: _Optional[float] = ..., release_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., due: _Optional[float] = ..., due_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., deadline: _Optional[float] = ..., deadline_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., weight: _Optional[float] = ..., family: _Optional[str] = ..., quantity: _Optional[float] = ..., after: _Optional[_Iterable[str]] = ..., rejection_cost: _Optional[float] = ...) -> None: ...

class ShopOperation(_message.Message):
    __slots__ = ("id", "machine", "stage", "alternatives", "duration", "duration_per_unit", "pausable", "min_wait", "max_wait", "blocking", "needs", "pin", "actual_start", "actual_start_at", "actual_end", "actual_end_at", "actual_machine", "remaining_duration")
    ID_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    DURATION_PER_UNIT_FIELD_NUMBER: _ClassVar[int]
    PAUSABLE_FIELD_NUMBER: _ClassVar[int]
    MIN_WAIT_FIELD_NUMBER: _ClassVar[int]
    MAX_WAIT_FIELD_NUMBER: _ClassVar[int]
    BLOCKING_FIELD_NUMBER: _ClassVar[int]
    NEEDS_FIELD_NUMBER: _ClassVar[int]
    PIN_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_START_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_START_AT_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_END_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_END_AT_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_MACHINE_FIELD_NUMBER: _ClassVar[int]
    REMAINING_DURATION_FIELD_NUMBER: _ClassVar[int]
    id: str
    machine: str
    stage: str
    alternatives: _containers.RepeatedCompositeFieldContainer[ShopAlternative]
    duration: float
    duration_per_unit: float
    pausable: bool
    min_wait: float
    max_wait: float
    blocking: bool
    needs: _containers.RepeatedCompositeFieldContainer[_plant_pb2.Need]
    pin: ShopPin
    actual_start: float
    actual_start_at: _timestamp_pb2.Timestamp
    actual_end: float
    actual_end_at: _timestamp_pb2.Timestamp
    actual_machine: str
    remaining_duration: float
    def __init__(self, id: _Optional[str] = ..., machine: _Optional[str] = ..., stage: _Optional[str] = ..., alternatives: _Optional[_Iterable[_Union[ShopAlternative, _Mapping]]] = ..., duration: _Optional[float] = ..., duration_per_unit: _Optional[float] = ..., pausable: _Optional[bool] = ..., min_wait: _Optional[float] = ..., max_wait: _Optional[float] = ..., blocking: _Optional[bool] = ..., needs: _Optional[_Iterable[_Union[_plant_pb2.Need, _Mapping]]] = ..., pin: _Optional[_Union[ShopPin, _Mapping]] = ..., actual_start: _Optional[float] = ..., actual_start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., actual_end: _Optional[float] = ..., actual_end_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., actual_machine: _Optional[str] = ..., remaining_duration: _Optional[float] = ...) -> None: ...

class ShopAlternative(_message.Message):
    __slots__ = ("machine", "duration", "cost")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    machine: str
    duration: float
    cost: float
    def __init__(self, machine: _Optional[str] = ..., duration: _Optional[float] = ..., cost: _Optional[float] = ...) -> None: ...

class ShopPin(_message.Message):
    __slots__ = ("machine", "start", "start_at")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    machine: str
    start: float
    start_at: _timestamp_pb2.Timestamp
    def __init__(self, machine: _Optional[str] = ..., start: _Optional[float] = ..., start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
