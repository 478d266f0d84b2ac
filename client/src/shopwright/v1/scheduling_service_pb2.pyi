from shopwright.v1 import finding_pb2 as _finding_pb2
from shopwright.v1 import metric_pb2 as _metric_pb2
from shopwright.v1 import solve_pb2 as _solve_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class StreamSolveRequest(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: _solve_pb2.SolveRequest
    def __init__(self, request: _Optional[_Union[_solve_pb2.SolveRequest, _Mapping]] = ...) -> None: ...

class StreamSolveResponse(_message.Message):
    __slots__ = ("progress", "solution", "response")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    progress: _solve_pb2.Progress
    solution: _solve_pb2.Solution
    response: _solve_pb2.SolveResponse
    def __init__(self, progress: _Optional[_Union[_solve_pb2.Progress, _Mapping]] = ..., solution: _Optional[_Union[_solve_pb2.Solution, _Mapping]] = ..., response: _Optional[_Union[_solve_pb2.SolveResponse, _Mapping]] = ...) -> None: ...

class ValidateRequest(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: _solve_pb2.SolveRequest
    def __init__(self, request: _Optional[_Union[_solve_pb2.SolveRequest, _Mapping]] = ...) -> None: ...

class ValidateResponse(_message.Message):
    __slots__ = ("errors", "warnings", "valid")
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    VALID_FIELD_NUMBER: _ClassVar[int]
    errors: _containers.RepeatedCompositeFieldContainer[_finding_pb2.Finding]
    warnings: _containers.RepeatedCompositeFieldContainer[_finding_pb2.Finding]
    valid: bool
    def __init__(self, errors: _Optional[_Iterable[_Union[_finding_pb2.Finding, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[_finding_pb2.Finding, _Mapping]]] = ..., valid: _Optional[bool] = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ("request", "solution")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    request: _solve_pb2.SolveRequest
    solution: _solve_pb2.Solution
    def __init__(self, request: _Optional[_Union[_solve_pb2.SolveRequest, _Mapping]] = ..., solution: _Optional[_Union[_solve_pb2.Solution, _Mapping]] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("metrics", "violations", "feasible", "warnings")
    METRICS_FIELD_NUMBER: _ClassVar[int]
    VIOLATIONS_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    metrics: _metric_pb2.Metrics
    violations: _containers.RepeatedCompositeFieldContainer[_finding_pb2.Finding]
    feasible: bool
    warnings: _containers.RepeatedCompositeFieldContainer[_finding_pb2.Finding]
    def __init__(self, metrics: _Optional[_Union[_metric_pb2.Metrics, _Mapping]] = ..., violations: _Optional[_Iterable[_Union[_finding_pb2.Finding, _Mapping]]] = ..., feasible: _Optional[bool] = ..., warnings: _Optional[_Iterable[_Union[_finding_pb2.Finding, _Mapping]]] = ...) -> None: ...
