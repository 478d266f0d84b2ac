"""Writes many protobuf messages at once, from an array for each field.

Setting a plan's fields one by one takes over a second at 100,000 operations. So the arrays are put into protobuf's wire
format, which its parser then reads in one call. That format lets fields come in any order, and lets whole numbers
be padded to one width.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.plant.clock import Clock

_VARINT = 0
_EIGHT_BYTES = 1
_WITH_LENGTH = 2
"""These are the wire types, which say how a field's value is laid out."""

_NANOS = 10**9
_MICROS = 10**6

_Block = NDArray[np.uint8]
"""A block has a row of bytes for each message."""


class BulkMessages:
    """Bulk messages are a list of messages of one type. Each method sets one field in all of them."""

    def __init__(self, message_type: Any, count: int) -> None:
        self._fields = message_type.DESCRIPTOR.fields_by_name
        self._count = count
        self._blocks: list[_Block] = []
        """These hold the fields that take equally many bytes in each message."""
        self._pieces: list[list[bytes]] = []
        """Each of the other fields has a list here, with the bytes of each message."""
        self._sizes = np.zeros(count, dtype=np.int64)

    def set_doubles(self, name: str, values: Floats) -> None:
        in_bytes = np.ascontiguousarray(values, dtype="<f8").view(np.uint8).reshape(-1, 8)
        self._add_blocks(_tags(self._fields[name], _EIGHT_BYTES, self._count), in_bytes)

    def set_integers(self, name: str, values: Ints) -> None:
        """This serves enums and flags too."""
        self._add_blocks(_tags(self._fields[name], _VARINT, self._count), _varints(values))

    def set_texts(self, name: str, texts: Sequence[str], indices: Ints) -> None:
        """Each message gets the text at its index."""
        encoded = [text.encode() for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        heads = np.hstack([_tags(self._fields[name], _WITH_LENGTH, len(encoded)), _varints(lengths)])
        pieces = np.array(list(map(bytes.__add__, _rows(heads), encoded)), dtype=object)
        self._pieces.append(pieces[indices].tolist())
        self._sizes += heads.shape[1] + lengths[indices]

    def set_times(self, clock: Clock, starts: Floats, ends: Floats) -> None:
        """Does for all messages what `Clock.write` does for one."""
        for name, offsets in (("start", starts), ("end", ends)):
            self.set_doubles(name, offsets)
            if clock.origin_nanos is not None:
                seconds, micros = np.divmod(np.rint(offsets * clock.unit_seconds * _MICROS).astype(np.int64), _MICROS)
                origin_seconds, origin_nanos = divmod(clock.origin_nanos, _NANOS)
                carried, nanos = np.divmod(origin_nanos + micros * (_NANOS // _MICROS), _NANOS)
                self._set_timestamps(f"{name}_at", origin_seconds + seconds + carried, nanos)

    def set_messages(self, name: str, children: "BulkMessages", owners: Ints) -> None:
        """Each child goes to the message whose index `owners` gives. These indices must be sorted."""
        encoded, child_sizes = children.encoded_as(self._fields[name])
        sizes = np.bincount(owners, child_sizes, minlength=self._count).astype(np.int64)
        ends = np.cumsum(sizes)
        filled = np.flatnonzero(sizes)
        pieces = [b""] * self._count
        for index, size, end in zip(filled.tolist(), sizes[filled].tolist(), ends[filled].tolist(), strict=True):
            pieces[index] = encoded[end - size : end]
        self._pieces.append(pieces)
        self._sizes += sizes

    def append_to(self, parent: Any, name: str) -> None:
        """Adds the messages to a list field of `parent`."""
        encoded, _ = self.encoded_as(parent.DESCRIPTOR.fields_by_name[name])
        parent.MergeFromString(encoded)

    def encoded_as(self, field: Any) -> tuple[bytes, Ints]:
        """Returns the bytes of all messages as values of this field, and how many of them each message has."""
        head = [_tags(field, _WITH_LENGTH, self._count), _varints(self._sizes)]
        rows = _rows(np.hstack(head + self._blocks))
        encoded = b"".join(chain.from_iterable(zip(rows, *self._pieces, strict=True)))
        return encoded, self._sizes + sum(block.shape[1] for block in head)

    def _set_timestamps(self, name: str, seconds: Ints, nanos: Ints) -> None:
        field = self._fields[name]
        parts = field.message_type.fields_by_name
        blocks = [_tags(parts["seconds"], _VARINT, self._count), _varints(seconds)]
        blocks += [_tags(parts["nanos"], _VARINT, self._count), _varints(nanos)]
        lengths = np.full(self._count, sum(block.shape[1] for block in blocks))
        self._add_blocks(_tags(field, _WITH_LENGTH, self._count), _varints(lengths), *blocks)

    def _add_blocks(self, *blocks: _Block) -> None:
        self._blocks += blocks
        self._sizes += sum(block.shape[1] for block in blocks)


def _tags(field: Any, wire_type: int, count: int) -> _Block:
    """A tag stands before a field's value, and gives its number and wire type."""
    tag = _varints(np.array([field.number << 3 | wire_type]))
    return np.broadcast_to(tag, (count, tag.shape[1]))


def _varints(numbers: Ints) -> _Block:
    """Each byte holds seven bits of a number, the lowest first. Its eighth bit says that another byte follows."""
    unsigned = numbers.astype(np.int64).view(np.uint64)
    shifts = range(0, int(unsigned.max(initial=1)).bit_length(), 7)
    block = np.column_stack([(unsigned >> np.uint64(shift)).astype(np.uint8) for shift in shifts])
    block[:, :-1] |= 0x80
    return block


def _rows(block: _Block) -> list[bytes]:
    rows: list[bytes] = np.ascontiguousarray(block).view(f"V{block.shape[1]}").ravel().tolist()
    return rows
