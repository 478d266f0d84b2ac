from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Routing(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ROUTING_UNSPECIFIED: _ClassVar[Routing]
    ROUTING_FLOW_SHOP: _ClassVar[Routing]
    ROUTING_OPEN_SHOP: _ClassVar[Routing]
ROUTING_UNSPECIFIED: Routing
ROUTING_FLOW_SHOP: Routing
ROUTING_OPEN_SHOP: Routing

class ProductMix(_message.Message):
    __slots__ = ("routing", "machines", "resources", "products")
    ROUTING_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    RESOURCES_FIELD_NUMBER: _ClassVar[int]
    PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    routing: Routing
    machines: _containers.RepeatedScalarFieldContainer[str]
    resources: _containers.RepeatedCompositeFieldContainer[ProductMixResource]
    products: _containers.RepeatedCompositeFieldContainer[ProductMixProduct]
    def __init__(self, routing: _Optional[_Union[Routing, str]] = ..., machines: _Optional[_Iterable[str]] = ..., resources: _Optional[_Iterable[_Union[ProductMixResource, _Mapping]]] = ..., products: _Optional[_Iterable[_Union[ProductMixProduct, _Mapping]]] = ...) -> None: ...

class ProductMixResource(_message.Message):
    __slots__ = ("id", "capacity")
    ID_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    id: str
    capacity: float
    def __init__(self, id: _Optional[str] = ..., capacity: _Optional[float] = ...) -> None: ...

class ProductMixProduct(_message.Message):
    __slots__ = ("id", "income", "unit_times", "usage", "min_quantity", "max_quantity", "whole_units")
    class UnitTimesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class UsageEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    INCOME_FIELD_NUMBER: _ClassVar[int]
    UNIT_TIMES_FIELD_NUMBER: _ClassVar[int]
    USAGE_FIELD_NUMBER: _ClassVar[int]
    MIN_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    MAX_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    WHOLE_UNITS_FIELD_NUMBER: _ClassVar[int]
    id: str
    income: float
    unit_times: _containers.ScalarMap[str, float]
    usage: _containers.ScalarMap[str, float]
    min_quantity: float
    max_quantity: float
    whole_units: bool
    def __init__(self, id: _Optional[str] = ..., income: _Optional[float] = ..., unit_times: _Optional[_Mapping[str, float]] = ..., usage: _Optional[_Mapping[str, float]] = ..., min_quantity: _Optional[float] = ..., max_quantity: _Optional[float] = ..., whole_units: _Optional[bool] = ...) -> None: ...

class ProductMixPlan(_message.Message):
    __slots__ = ("quantities", "operations", "resources")
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    OPERATIONS_FIELD_NUMBER: _ClassVar[int]
    RESOURCES_FIELD_NUMBER: _ClassVar[int]
    quantities: _containers.RepeatedCompositeFieldContainer[ProductMixQuantity]
    operations: _containers.RepeatedCompositeFieldContainer[ProductMixOperation]
    resources: _containers.RepeatedCompositeFieldContainer[ProductMixResourceUse]
    def __init__(self, quantities: _Optional[_Iterable[_Union[ProductMixQuantity, _Mapping]]] = ..., operations: _Optional[_Iterable[_Union[ProductMixOperation, _Mapping]]] = ..., resources: _Optional[_Iterable[_Union[ProductMixResourceUse, _Mapping]]] = ...) -> None: ...

class ProductMixQuantity(_message.Message):
    __slots__ = ("product", "quantity")
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    product: str
    quantity: float
    def __init__(self, product: _Optional[str] = ..., quantity: _Optional[float] = ...) -> None: ...

class ProductMixOperation(_message.Message):
    __slots__ = ("product", "machine", "start", "end")
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    product: str
    machine: str
    start: float
    end: float
    def __init__(self, product: _Optional[str] = ..., machine: _Optional[str] = ..., start: _Optional[float] = ..., end: _Optional[float] = ...) -> None: ...

class ProductMixResourceUse(_message.Message):
    __slots__ = ("resource", "used", "left")
    RESOURCE_FIELD_NUMBER: _ClassVar[int]
    USED_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    resource: str
    used: float
    left: float
    def __init__(self, resource: _Optional[str] = ..., used: _Optional[float] = ..., left: _Optional[float] = ...) -> None: ...
