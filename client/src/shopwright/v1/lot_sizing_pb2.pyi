from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LotSizing(_message.Message):
    __slots__ = ("periods", "quantity_step", "items", "machines", "idle_clears_setup")
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_STEP_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    IDLE_CLEARS_SETUP_FIELD_NUMBER: _ClassVar[int]
    periods: int
    quantity_step: float
    items: _containers.RepeatedCompositeFieldContainer[LotSizingItem]
    machines: _containers.RepeatedCompositeFieldContainer[LotSizingMachine]
    idle_clears_setup: bool
    def __init__(self, periods: _Optional[int] = ..., quantity_step: _Optional[float] = ..., items: _Optional[_Iterable[_Union[LotSizingItem, _Mapping]]] = ..., machines: _Optional[_Iterable[_Union[LotSizingMachine, _Mapping]]] = ..., idle_clears_setup: _Optional[bool] = ...) -> None: ...

class LotSizingItem(_message.Message):
    __slots__ = ("id", "demand", "holding_cost", "initial_stock", "backlog_cost")
    ID_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    HOLDING_COST_FIELD_NUMBER: _ClassVar[int]
    INITIAL_STOCK_FIELD_NUMBER: _ClassVar[int]
    BACKLOG_COST_FIELD_NUMBER: _ClassVar[int]
    id: str
    demand: _containers.RepeatedScalarFieldContainer[float]
    holding_cost: _containers.RepeatedScalarFieldContainer[float]
    initial_stock: float
    backlog_cost: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[str] = ..., demand: _Optional[_Iterable[float]] = ..., holding_cost: _Optional[_Iterable[float]] = ..., initial_stock: _Optional[float] = ..., backlog_cost: _Optional[_Iterable[float]] = ...) -> None: ...

class LotSizingMachine(_message.Message):
    __slots__ = ("id", "capacity", "initial_item", "makes", "changeovers")
    ID_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    INITIAL_ITEM_FIELD_NUMBER: _ClassVar[int]
    MAKES_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVERS_FIELD_NUMBER: _ClassVar[int]
    id: str
    capacity: _containers.RepeatedScalarFieldContainer[float]
    initial_item: str
    makes: _containers.RepeatedCompositeFieldContainer[LotSizingMake]
    changeovers: _containers.RepeatedCompositeFieldContainer[LotSizingChangeover]
    def __init__(self, id: _Optional[str] = ..., capacity: _Optional[_Iterable[float]] = ..., initial_item: _Optional[str] = ..., makes: _Optional[_Iterable[_Union[LotSizingMake, _Mapping]]] = ..., changeovers: _Optional[_Iterable[_Union[LotSizingChangeover, _Mapping]]] = ...) -> None: ...

class LotSizingMake(_message.Message):
    __slots__ = ("item", "unit_time", "unit_cost", "setup_cost")
    ITEM_FIELD_NUMBER: _ClassVar[int]
    UNIT_TIME_FIELD_NUMBER: _ClassVar[int]
    UNIT_COST_FIELD_NUMBER: _ClassVar[int]
    SETUP_COST_FIELD_NUMBER: _ClassVar[int]
    item: str
    unit_time: float
    unit_cost: _containers.RepeatedScalarFieldContainer[float]
    setup_cost: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, item: _Optional[str] = ..., unit_time: _Optional[float] = ..., unit_cost: _Optional[_Iterable[float]] = ..., setup_cost: _Optional[_Iterable[float]] = ...) -> None: ...

class LotSizingChangeover(_message.Message):
    __slots__ = ("from_item", "to_item", "time", "cost")
    FROM_ITEM_FIELD_NUMBER: _ClassVar[int]
    TO_ITEM_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    from_item: str
    to_item: str
    time: _containers.RepeatedScalarFieldContainer[float]
    cost: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, from_item: _Optional[str] = ..., to_item: _Optional[str] = ..., time: _Optional[_Iterable[float]] = ..., cost: _Optional[_Iterable[float]] = ...) -> None: ...

class LotSizingPlan(_message.Message):
    __slots__ = ("lots", "stock")
    LOTS_FIELD_NUMBER: _ClassVar[int]
    STOCK_FIELD_NUMBER: _ClassVar[int]
    lots: _containers.RepeatedCompositeFieldContainer[LotSizingLot]
    stock: _containers.RepeatedCompositeFieldContainer[LotSizingStock]
    def __init__(self, lots: _Optional[_Iterable[_Union[LotSizingLot, _Mapping]]] = ..., stock: _Optional[_Iterable[_Union[LotSizingStock, _Mapping]]] = ...) -> None: ...

class LotSizingLot(_message.Message):
    __slots__ = ("machine", "period", "item", "quantity", "changeover_from", "changeover_time", "changeover_cost")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVER_FROM_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVER_TIME_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVER_COST_FIELD_NUMBER: _ClassVar[int]
    machine: str
    period: int
    item: str
    quantity: float
    changeover_from: str
    changeover_time: float
    changeover_cost: float
    def __init__(self, machine: _Optional[str] = ..., period: _Optional[int] = ..., item: _Optional[str] = ..., quantity: _Optional[float] = ..., changeover_from: _Optional[str] = ..., changeover_time: _Optional[float] = ..., changeover_cost: _Optional[float] = ...) -> None: ...

class LotSizingStock(_message.Message):
    __slots__ = ("item", "period", "quantity", "backlog")
    ITEM_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    BACKLOG_FIELD_NUMBER: _ClassVar[int]
    item: str
    period: int
    quantity: float
    backlog: float
    def __init__(self, item: _Optional[str] = ..., period: _Optional[int] = ..., quantity: _Optional[float] = ..., backlog: _Optional[float] = ...) -> None: ...
