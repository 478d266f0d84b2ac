"""When work holds a resource: from its start to its end, or only between its pauses."""

from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import ALWAYS, NEVER, Timetables, next_break
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.schedule.profiles import Profiles, add_load, first_room


@inlined
def hold(profiles: Profiles, tables: Timetables, need: Records, table: int, start: int, end: int, sign: int) -> None:
    """Books a need for work on a timetable. A sign of -1 gives it back."""
    if need.pause_offset == NONE or table == ALWAYS:
        add_load(profiles, need.resource, start, end, sign * need.amount)
    else:
        _hold_between_pauses(profiles, tables, table + need.pause_offset, need.resource, start, end, sign * need.amount)


@inlined
def room_for_need(
    profiles: Profiles, tables: Timetables, need: Records, table: int, start: int, end: int, most: int
) -> int:
    """Returns `start` if other work holds at most `most` while this does, and otherwise the next start worth trying."""
    if need.pause_offset == NONE or table == ALWAYS:
        return first_room(profiles, need.resource, start, end - start, most, table == ALWAYS)
    return _room_between_pauses(profiles, tables, table + need.pause_offset, need.resource, start, end, most)


@inner
def _hold_between_pauses(
    profiles: Profiles, tables: Timetables, table: int, resource: int, start: int, end: int, amount: int
) -> None:
    pause = next_break(tables, table, min(start, NEVER))
    while start < min(end, NEVER):
        closes = min(end, tables.start[pause])
        if closes > start:
            add_load(profiles, resource, start, closes, amount)
        start = tables.end[pause]
        pause += 1


@inner
def _room_between_pauses(
    profiles: Profiles, tables: Timetables, table: int, resource: int, start: int, end: int, most: int
) -> int:
    pause = next_break(tables, table, min(start, NEVER))
    opens = start
    while opens < min(end, NEVER):
        closes = min(end, tables.start[pause])
        if closes > opens:
            room = first_room(profiles, resource, opens, closes - opens, most, False)
            if room > opens:
                # What is in the way may last into the pause, or beyond it. A start after the pause is tried anew.
                return min(room, tables.start[pause])
        opens = tables.end[pause]
        pause += 1
    return start
