import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Tabu(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TABU_UNSPECIFIED: _ClassVar[Tabu]
    TABU_H1: _ClassVar[Tabu]
    TABU_H2: _ClassVar[Tabu]
    TABU_H3: _ClassVar[Tabu]
    TABU_H4: _ClassVar[Tabu]
TABU_UNSPECIFIED: Tabu
TABU_H1: Tabu
TABU_H2: Tabu
TABU_H3: Tabu
TABU_H4: Tabu

class SolveOptions(_message.Message):
    __slots__ = ("time_limit", "workers", "seed", "relative_gap", "stall_limit", "max_solutions", "work_limit", "tabu")
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_GAP_FIELD_NUMBER: _ClassVar[int]
    STALL_LIMIT_FIELD_NUMBER: _ClassVar[int]
    MAX_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    WORK_LIMIT_FIELD_NUMBER: _ClassVar[int]
    TABU_FIELD_NUMBER: _ClassVar[int]
    time_limit: _duration_pb2.Duration
    workers: int
    seed: int
    relative_gap: float
    stall_limit: _duration_pb2.Duration
    max_solutions: int
    work_limit: float
    tabu: Tabu
    def __init__(self, time_limit: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., workers: _Optional[int] = ..., seed: _Optional[int] = ..., relative_gap: _Optional[float] = ..., stall_limit: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., max_solutions: _Optional[int] = ..., work_limit: _Optional[float] = ..., tabu: _Optional[_Union[Tabu, str]] = ...) -> None: ...
