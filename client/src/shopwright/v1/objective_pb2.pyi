from shopwright.v1 import metric_pb2 as _metric_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_LEXICOGRAPHIC: _ClassVar[Method]
    METHOD_WEIGHTED: _ClassVar[Method]
    METHOD_COMPROMISE: _ClassVar[Method]
    METHOD_PARETO: _ClassVar[Method]

class Scaling(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SCALING_UNSPECIFIED: _ClassVar[Scaling]
    SCALING_NONE: _ClassVar[Scaling]
    SCALING_RANGE: _ClassVar[Scaling]
    SCALING_COEFFICIENT_NORM: _ClassVar[Scaling]
METHOD_UNSPECIFIED: Method
METHOD_LEXICOGRAPHIC: Method
METHOD_WEIGHTED: Method
METHOD_COMPROMISE: Method
METHOD_PARETO: Method
SCALING_UNSPECIFIED: Scaling
SCALING_NONE: Scaling
SCALING_RANGE: Scaling
SCALING_COEFFICIENT_NORM: Scaling

class Objective(_message.Message):
    __slots__ = ("metric", "weight", "priority", "tolerance", "absolute_tolerance", "target", "limit", "best", "worst")
    METRIC_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    ABSOLUTE_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    WORST_FIELD_NUMBER: _ClassVar[int]
    metric: _metric_pb2.Metric
    weight: float
    priority: int
    tolerance: float
    absolute_tolerance: float
    target: float
    limit: float
    best: float
    worst: float
    def __init__(self, metric: _Optional[_Union[_metric_pb2.Metric, str]] = ..., weight: _Optional[float] = ..., priority: _Optional[int] = ..., tolerance: _Optional[float] = ..., absolute_tolerance: _Optional[float] = ..., target: _Optional[float] = ..., limit: _Optional[float] = ..., best: _Optional[float] = ..., worst: _Optional[float] = ...) -> None: ...

class ObjectiveResult(_message.Message):
    __slots__ = ("metric", "bound", "proven", "best", "worst")
    METRIC_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    PROVEN_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    WORST_FIELD_NUMBER: _ClassVar[int]
    metric: _metric_pb2.Metric
    bound: float
    proven: bool
    best: float
    worst: float
    def __init__(self, metric: _Optional[_Union[_metric_pb2.Metric, str]] = ..., bound: _Optional[float] = ..., proven: _Optional[bool] = ..., best: _Optional[float] = ..., worst: _Optional[float] = ...) -> None: ...
