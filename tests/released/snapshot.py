"""Stores and compares snapshots of an interface.

A snapshot maps each public name to facts about it. New names and new facts always pass. A recorded fact must still
hold, by these rules:

- `positional` may only grow at its end;
- `required` may only shrink;
- `range` may only widen;
- any other list may only grow, in any order;
- a mapping is compared entry by entry;
- any other value must stay equal.
"""

import yaml

HEADER = "# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.\n"


def read_snapshot(file):
    return yaml.safe_load(file.read_text(encoding="utf-8"))


def write_snapshot(file, snapshot):
    # Each entry is dumped alone, so that YAML makes no anchors, whose numbers would clutter a diff.
    entries = [yaml.safe_dump({name: snapshot[name]}, default_flow_style=None, width=110) for name in sorted(snapshot)]
    file.write_text(HEADER + "".join(entries), encoding="utf-8")


def snapshot_breaks(released, current):
    """One message for each recorded fact that no longer holds."""
    breaks = []
    for name, facts in released.items():
        if name in current:
            breaks += [f"{name}: {message}" for message in _broken_facts(facts, current[name])]
        else:
            breaks.append(f"{name}: it was removed or renamed")
    return breaks


def _broken_facts(released, current):
    for fact, before in released.items():
        if fact in current:
            compare = _SPECIAL_RULES.get(fact, _changes)
            yield from compare(fact, before, current[fact])
        else:
            yield f"`{fact}` was {before!r} and is gone"


def _changes(fact, before, now):
    if isinstance(before, list) and isinstance(now, list):
        for item in before:
            if item not in now:
                yield f"{item!r} is no longer among its {fact}"
    elif isinstance(before, dict) and isinstance(now, dict):
        for key, value in before.items():
            if key not in now:
                yield f"{key!r} is no longer among its {fact}"
            elif now[key] != value:
                yield f"in its {fact}, {key!r} changed from {value!r} to {now[key]!r}"
    elif now != before:
        yield f"its {fact} changed from {before!r} to {now!r}"


def _moved_positionals(_, before, now):
    if now[: len(before)] != before:
        yield f"its positional parameters changed from {before} to {now}"


def _new_requirements(_, before, now):
    for name in now:
        if name not in before:
            yield f"{name!r} is now required"


def _narrowed_range(_, before, now):
    if now[0] > before[0] or now[1] < before[1]:
        yield f"its range narrowed from {before} to {now}"


_SPECIAL_RULES = {"positional": _moved_positionals, "required": _new_requirements, "range": _narrowed_range}
