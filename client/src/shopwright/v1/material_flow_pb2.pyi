from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class MaterialFlow(_message.Message):
    __slots__ = ("stages", "full_capacity", "min_output", "max_output")
    STAGES_FIELD_NUMBER: _ClassVar[int]
    FULL_CAPACITY_FIELD_NUMBER: _ClassVar[int]
    MIN_OUTPUT_FIELD_NUMBER: _ClassVar[int]
    MAX_OUTPUT_FIELD_NUMBER: _ClassVar[int]
    stages: _containers.RepeatedCompositeFieldContainer[MaterialFlowStage]
    full_capacity: bool
    min_output: float
    max_output: float
    def __init__(self, stages: _Optional[_Iterable[_Union[MaterialFlowStage, _Mapping]]] = ..., full_capacity: _Optional[bool] = ..., min_output: _Optional[float] = ..., max_output: _Optional[float] = ...) -> None: ...

class MaterialFlowStage(_message.Message):
    __slots__ = ("id", "recipe", "facilities")
    class RecipeEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    RECIPE_FIELD_NUMBER: _ClassVar[int]
    FACILITIES_FIELD_NUMBER: _ClassVar[int]
    id: str
    recipe: _containers.ScalarMap[str, float]
    facilities: _containers.RepeatedCompositeFieldContainer[MaterialFlowFacility]
    def __init__(self, id: _Optional[str] = ..., recipe: _Optional[_Mapping[str, float]] = ..., facilities: _Optional[_Iterable[_Union[MaterialFlowFacility, _Mapping]]] = ...) -> None: ...

class MaterialFlowFacility(_message.Message):
    __slots__ = ("id", "capacity", "unit_cost")
    ID_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    UNIT_COST_FIELD_NUMBER: _ClassVar[int]
    id: str
    capacity: float
    unit_cost: float
    def __init__(self, id: _Optional[str] = ..., capacity: _Optional[float] = ..., unit_cost: _Optional[float] = ...) -> None: ...

class MaterialFlowPlan(_message.Message):
    __slots__ = ("facilities", "output")
    FACILITIES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    facilities: _containers.RepeatedCompositeFieldContainer[MaterialFlowLoad]
    output: float
    def __init__(self, facilities: _Optional[_Iterable[_Union[MaterialFlowLoad, _Mapping]]] = ..., output: _Optional[float] = ...) -> None: ...

class MaterialFlowLoad(_message.Message):
    __slots__ = ("id", "stage", "load", "utilization", "materials", "inflow")
    class MaterialsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    UTILIZATION_FIELD_NUMBER: _ClassVar[int]
    MATERIALS_FIELD_NUMBER: _ClassVar[int]
    INFLOW_FIELD_NUMBER: _ClassVar[int]
    id: str
    stage: str
    load: float
    utilization: float
    materials: _containers.ScalarMap[str, float]
    inflow: float
    def __init__(self, id: _Optional[str] = ..., stage: _Optional[str] = ..., load: _Optional[float] = ..., utilization: _Optional[float] = ..., materials: _Optional[_Mapping[str, float]] = ..., inflow: _Optional[float] = ...) -> None: ...
