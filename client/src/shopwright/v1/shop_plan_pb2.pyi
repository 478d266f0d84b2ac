import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from shopwright.v1 import plant_pb2 as _plant_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ShopDelayCause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SHOP_DELAY_CAUSE_UNSPECIFIED: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_MACHINE_BUSY: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_NON_WORKING_TIME: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_SETUP: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_LATE_RELEASE: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_EARLIER_JOB: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_RESOURCE_BUSY: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_MIN_WAIT: _ClassVar[ShopDelayCause]
    SHOP_DELAY_CAUSE_HELD_BACK: _ClassVar[ShopDelayCause]
SHOP_DELAY_CAUSE_UNSPECIFIED: ShopDelayCause
SHOP_DELAY_CAUSE_MACHINE_BUSY: ShopDelayCause
SHOP_DELAY_CAUSE_NON_WORKING_TIME: ShopDelayCause
SHOP_DELAY_CAUSE_SETUP: ShopDelayCause
SHOP_DELAY_CAUSE_LATE_RELEASE: ShopDelayCause
SHOP_DELAY_CAUSE_EARLIER_JOB: ShopDelayCause
SHOP_DELAY_CAUSE_RESOURCE_BUSY: ShopDelayCause
SHOP_DELAY_CAUSE_MIN_WAIT: ShopDelayCause
SHOP_DELAY_CAUSE_HELD_BACK: ShopDelayCause

class ShopPlan(_message.Message):
    __slots__ = ("operations", "jobs", "machines")
    OPERATIONS_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    operations: _containers.RepeatedCompositeFieldContainer[ShopPlannedOperation]
    jobs: _containers.RepeatedCompositeFieldContainer[ShopPlannedJob]
    machines: _containers.RepeatedCompositeFieldContainer[ShopPlannedMachine]
    def __init__(self, operations: _Optional[_Iterable[_Union[ShopPlannedOperation, _Mapping]]] = ..., jobs: _Optional[_Iterable[_Union[ShopPlannedJob, _Mapping]]] = ..., machines: _Optional[_Iterable[_Union[ShopPlannedMachine, _Mapping]]] = ...) -> None: ...

class ShopPlannedOperation(_message.Message):
    __slots__ = ("job", "operation", "machine", "start", "end", "start_at", "end_at", "setup")
    JOB_FIELD_NUMBER: _ClassVar[int]
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    END_AT_FIELD_NUMBER: _ClassVar[int]
    SETUP_FIELD_NUMBER: _ClassVar[int]
    job: str
    operation: str
    machine: str
    start: float
    end: float
    start_at: _timestamp_pb2.Timestamp
    end_at: _timestamp_pb2.Timestamp
    setup: _plant_pb2.PlannedSetup
    def __init__(self, job: _Optional[str] = ..., operation: _Optional[str] = ..., machine: _Optional[str] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., setup: _Optional[_Union[_plant_pb2.PlannedSetup, _Mapping]] = ...) -> None: ...

class ShopPlannedJob(_message.Message):
    __slots__ = ("job", "start", "end", "start_at", "end_at", "tardiness", "rejected", "delays")
    JOB_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    END_AT_FIELD_NUMBER: _ClassVar[int]
    TARDINESS_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    DELAYS_FIELD_NUMBER: _ClassVar[int]
    job: str
    start: float
    end: float
    start_at: _timestamp_pb2.Timestamp
    end_at: _timestamp_pb2.Timestamp
    tardiness: float
    rejected: bool
    delays: _containers.RepeatedCompositeFieldContainer[ShopDelay]
    def __init__(self, job: _Optional[str] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., start_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., tardiness: _Optional[float] = ..., rejected: _Optional[bool] = ..., delays: _Optional[_Iterable[_Union[ShopDelay, _Mapping]]] = ...) -> None: ...

class ShopDelay(_message.Message):
    __slots__ = ("cause", "subject", "duration")
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    cause: ShopDelayCause
    subject: str
    duration: float
    def __init__(self, cause: _Optional[_Union[ShopDelayCause, str]] = ..., subject: _Optional[str] = ..., duration: _Optional[float] = ...) -> None: ...

class ShopPlannedMachine(_message.Message):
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
