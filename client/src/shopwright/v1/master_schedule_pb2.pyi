from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class MasterScheduleDelayCause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MASTER_SCHEDULE_DELAY_CAUSE_UNSPECIFIED: _ClassVar[MasterScheduleDelayCause]
    MASTER_SCHEDULE_DELAY_CAUSE_LATE_ARRIVAL: _ClassVar[MasterScheduleDelayCause]
    MASTER_SCHEDULE_DELAY_CAUSE_TOO_LARGE: _ClassVar[MasterScheduleDelayCause]
    MASTER_SCHEDULE_DELAY_CAUSE_STAGE_FULL: _ClassVar[MasterScheduleDelayCause]
    MASTER_SCHEDULE_DELAY_CAUSE_BUFFER_FULL: _ClassVar[MasterScheduleDelayCause]
    MASTER_SCHEDULE_DELAY_CAUSE_HELD_BACK: _ClassVar[MasterScheduleDelayCause]
MASTER_SCHEDULE_DELAY_CAUSE_UNSPECIFIED: MasterScheduleDelayCause
MASTER_SCHEDULE_DELAY_CAUSE_LATE_ARRIVAL: MasterScheduleDelayCause
MASTER_SCHEDULE_DELAY_CAUSE_TOO_LARGE: MasterScheduleDelayCause
MASTER_SCHEDULE_DELAY_CAUSE_STAGE_FULL: MasterScheduleDelayCause
MASTER_SCHEDULE_DELAY_CAUSE_BUFFER_FULL: MasterScheduleDelayCause
MASTER_SCHEDULE_DELAY_CAUSE_HELD_BACK: MasterScheduleDelayCause

class MasterSchedule(_message.Message):
    __slots__ = ("periods", "buffer_capacity", "stages", "products", "orders")
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    BUFFER_CAPACITY_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    periods: int
    buffer_capacity: float
    stages: _containers.RepeatedCompositeFieldContainer[MasterScheduleStage]
    products: _containers.RepeatedCompositeFieldContainer[MasterScheduleProduct]
    orders: _containers.RepeatedCompositeFieldContainer[MasterScheduleOrder]
    def __init__(self, periods: _Optional[int] = ..., buffer_capacity: _Optional[float] = ..., stages: _Optional[_Iterable[_Union[MasterScheduleStage, _Mapping]]] = ..., products: _Optional[_Iterable[_Union[MasterScheduleProduct, _Mapping]]] = ..., orders: _Optional[_Iterable[_Union[MasterScheduleOrder, _Mapping]]] = ...) -> None: ...

class MasterScheduleStage(_message.Message):
    __slots__ = ("id", "machine_count", "time_per_period")
    ID_FIELD_NUMBER: _ClassVar[int]
    MACHINE_COUNT_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_PERIOD_FIELD_NUMBER: _ClassVar[int]
    id: str
    machine_count: int
    time_per_period: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[str] = ..., machine_count: _Optional[int] = ..., time_per_period: _Optional[_Iterable[float]] = ...) -> None: ...

class MasterScheduleProduct(_message.Message):
    __slots__ = ("id", "lot_size", "unit_times")
    class UnitTimesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    LOT_SIZE_FIELD_NUMBER: _ClassVar[int]
    UNIT_TIMES_FIELD_NUMBER: _ClassVar[int]
    id: str
    lot_size: float
    unit_times: _containers.ScalarMap[str, float]
    def __init__(self, id: _Optional[str] = ..., lot_size: _Optional[float] = ..., unit_times: _Optional[_Mapping[str, float]] = ...) -> None: ...

class MasterScheduleOrder(_message.Message):
    __slots__ = ("id", "product", "quantity", "arrival", "due", "weight")
    ID_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    id: str
    product: str
    quantity: float
    arrival: int
    due: int
    weight: float
    def __init__(self, id: _Optional[str] = ..., product: _Optional[str] = ..., quantity: _Optional[float] = ..., arrival: _Optional[int] = ..., due: _Optional[int] = ..., weight: _Optional[float] = ...) -> None: ...

class MasterSchedulePlan(_message.Message):
    __slots__ = ("assignments", "periods", "unscheduled", "capacity_ratios", "delays")
    ASSIGNMENTS_FIELD_NUMBER: _ClassVar[int]
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    UNSCHEDULED_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_RATIOS_FIELD_NUMBER: _ClassVar[int]
    DELAYS_FIELD_NUMBER: _ClassVar[int]
    assignments: _containers.RepeatedCompositeFieldContainer[MasterScheduleAssignment]
    periods: _containers.RepeatedCompositeFieldContainer[MasterSchedulePeriod]
    unscheduled: _containers.RepeatedScalarFieldContainer[str]
    capacity_ratios: _containers.RepeatedCompositeFieldContainer[MasterScheduleCapacityRatio]
    delays: _containers.RepeatedCompositeFieldContainer[MasterScheduleDelay]
    def __init__(self, assignments: _Optional[_Iterable[_Union[MasterScheduleAssignment, _Mapping]]] = ..., periods: _Optional[_Iterable[_Union[MasterSchedulePeriod, _Mapping]]] = ..., unscheduled: _Optional[_Iterable[str]] = ..., capacity_ratios: _Optional[_Iterable[_Union[MasterScheduleCapacityRatio, _Mapping]]] = ..., delays: _Optional[_Iterable[_Union[MasterScheduleDelay, _Mapping]]] = ...) -> None: ...

class MasterScheduleDelay(_message.Message):
    __slots__ = ("order", "cause", "subject", "periods")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    order: str
    cause: MasterScheduleDelayCause
    subject: str
    periods: int
    def __init__(self, order: _Optional[str] = ..., cause: _Optional[_Union[MasterScheduleDelayCause, str]] = ..., subject: _Optional[str] = ..., periods: _Optional[int] = ...) -> None: ...

class MasterScheduleAssignment(_message.Message):
    __slots__ = ("order", "period")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    order: str
    period: int
    def __init__(self, order: _Optional[str] = ..., period: _Optional[int] = ...) -> None: ...

class MasterSchedulePeriod(_message.Message):
    __slots__ = ("period", "machines", "buffer_level", "stages")
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    BUFFER_LEVEL_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    period: int
    machines: int
    buffer_level: float
    stages: _containers.RepeatedCompositeFieldContainer[MasterScheduleStageLoad]
    def __init__(self, period: _Optional[int] = ..., machines: _Optional[int] = ..., buffer_level: _Optional[float] = ..., stages: _Optional[_Iterable[_Union[MasterScheduleStageLoad, _Mapping]]] = ...) -> None: ...

class MasterScheduleStageLoad(_message.Message):
    __slots__ = ("stage", "machines", "load", "capacity")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    stage: str
    machines: int
    load: float
    capacity: float
    def __init__(self, stage: _Optional[str] = ..., machines: _Optional[int] = ..., load: _Optional[float] = ..., capacity: _Optional[float] = ...) -> None: ...

class MasterScheduleCapacityRatio(_message.Message):
    __slots__ = ("due", "local", "local_stage", "cumulative", "cumulative_stage", "cumulative_from")
    DUE_FIELD_NUMBER: _ClassVar[int]
    LOCAL_FIELD_NUMBER: _ClassVar[int]
    LOCAL_STAGE_FIELD_NUMBER: _ClassVar[int]
    CUMULATIVE_FIELD_NUMBER: _ClassVar[int]
    CUMULATIVE_STAGE_FIELD_NUMBER: _ClassVar[int]
    CUMULATIVE_FROM_FIELD_NUMBER: _ClassVar[int]
    due: int
    local: float
    local_stage: str
    cumulative: float
    cumulative_stage: str
    cumulative_from: int
    def __init__(self, due: _Optional[int] = ..., local: _Optional[float] = ..., local_stage: _Optional[str] = ..., cumulative: _Optional[float] = ..., cumulative_stage: _Optional[str] = ..., cumulative_from: _Optional[int] = ...) -> None: ...
