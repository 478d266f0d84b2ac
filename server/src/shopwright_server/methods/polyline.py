"""The known points of a continuous front in two objectives, and what lies between neighbours."""

import heapq
from bisect import bisect_left
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import Generic

from shopwright_server.engine.goal import Candidate, PlanT, epsilon
from shopwright_server.methods.scales import LINEAR_NOISE

Point = tuple[float, float]
_SMALL = 0.01  # A value nearer to 0 than this share of the front's extent is no more precise than one of that size.


class SegmentState(Enum):
    """A segment's state says what is known about the front between its two ends."""

    UNKNOWN = auto()
    NOTHING_BELOW = auto()
    """No plan is below the straight line, but the line itself may not be made of plans."""
    STRAIGHT = auto()
    GAP = auto()


@dataclass(eq=False)
class Vertex(Generic[PlanT]):
    """A vertex is a known point of the front, with its plan."""

    point: Point
    plan: Candidate[PlanT]
    aimed: bool = False
    """It was sought on the lines of its neighbours, so lying on them is no sign that they reach it."""


@dataclass(eq=False)
class Segment(Generic[PlanT]):
    """A segment joins two neighbouring vertices: `left` is better on axis 0 and `right` on axis 1."""

    left: Vertex[PlanT]
    right: Vertex[PlanT]
    state: SegmentState = SegmentState.UNKNOWN
    proven: bool = True
    depth: int = 0
    """How often the stretch that it lies in was split in search of an inward corner or a gap."""

    @property
    def resolved(self) -> bool:
        return self.state in (SegmentState.STRAIGHT, SegmentState.GAP)

    def width(self, axis: int) -> float:
        return abs(self.right.point[axis] - self.left.point[axis])

    def at(self, share: float) -> Point:
        x, y = self.left.point
        far_x, far_y = self.right.point
        return x + share * (far_x - x), y + share * (far_y - y)

    def height(self, point: Point) -> float:
        """0 on the straight line, 1 at the box's worst corner and -1 at its best."""
        return (point[0] - self.left.point[0]) / self.width(0) + (point[1] - self.left.point[1]) / self.width(1)


class Polyline(Generic[PlanT]):
    """A polyline holds the known vertices in order, and the segments between them."""

    def __init__(self, precision: float) -> None:
        """Values closer than `precision`, as a share of their `size`, count as equal."""
        self._precision = precision
        self.origins = [0.0, 0.0]
        """Each axis is counted from here: from 0, or from near by where the front is narrow beside its values."""
        self.vertices: list[Vertex[PlanT]] = []
        self.segments: list[Segment[PlanT]] = []

    def extent(self, axis: int) -> float:
        return abs(self.vertices[-1].point[axis] - self.vertices[0].point[axis]) if self.vertices else 0.0

    def relative_size(self, segment: Segment[PlanT]) -> float:
        return sum(segment.width(axis) / self.extent(axis) for axis in (0, 1))

    def size(self, point: Point, axis: int) -> float:
        return abs(point[axis] - self.origins[axis])

    def tolerance(self, point: Point, axis: int) -> float:
        noise = epsilon(point[axis]) + LINEAR_NOISE * abs(self.origins[axis])
        return noise + self._precision * max(self.size(point, axis), _SMALL * self.extent(axis))

    def slack(self, segment: Segment[PlanT], point: Point) -> float:
        """The `height` above or below the segment's line that is within the tolerance, near this point."""
        return sum(self.tolerance(point, axis) / segment.width(axis) for axis in (0, 1))

    def covers(self, one: Point, other: Point) -> bool:
        return all(one[axis] <= other[axis] + self.tolerance(other, axis) for axis in (0, 1))

    def insert(self, vertex: Vertex[PlanT], depth: int = 0) -> bool:
        """False when a known point is as good, within the tolerance. Points that the new one covers are dropped."""
        place = bisect_left(self.vertices, vertex.point, key=lambda each: each.point)
        if any(self.covers(each.point, vertex.point) for each in self.vertices[max(place - 1, 0) : place + 1]):
            return False
        start = place
        end = place
        while start and self.covers(vertex.point, self.vertices[start - 1].point):
            start -= 1
        while end < len(self.vertices) and self.covers(vertex.point, self.vertices[end].point):
            end += 1
        around = [*self.vertices[max(start - 1, 0) : start], vertex, *self.vertices[end : end + 1]]
        self.vertices[start:end] = [vertex]
        self.segments[max(start - 1, 0) : end] = [Segment(*ends, depth=depth) for ends in pairwise(around)]
        return True

    def corners(self) -> list[tuple[Vertex[PlanT], bool]]:
        """The points without those inside a straight stretch, each with whether a straight line leads to it."""
        joined = [False, *(segment.state is SegmentState.STRAIGHT for segment in self.segments), False]
        before = list(range(-1, len(self.vertices)))
        after = list(range(1, len(self.vertices) + 1))

        def bend(place: int) -> float:
            line = Segment(self.vertices[before[place]], self.vertices[after[place]])
            point = self.vertices[place].point
            return abs(line.height(point)) / self.slack(line, point)

        # The straightest go first: of a corner and a point just beside it, only the corner stays.
        bends = {place: bend(place) for place in range(len(self.vertices)) if joined[place] and joined[place + 1]}
        queue = sorted((size, place) for place, size in bends.items())
        dropped = set()
        while queue and queue[0][0] <= 1:
            size, place = heapq.heappop(queue)
            if bends.get(place) == size:
                del bends[place]
                dropped.add(place)
                after[before[place]] = after[place]
                before[after[place]] = before[place]
                for other in bends.keys() & {before[place], after[place]}:
                    bends[other] = bend(other)
                    heapq.heappush(queue, (bends[other], other))
        return [(vertex, joined[place]) for place, vertex in enumerate(self.vertices) if place not in dropped]
