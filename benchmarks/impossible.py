"""Times the answer to shops that have no plan, each a generated machine shop with one impossible request added."""

import argparse
from collections.abc import Callable

from benchmarks.generated_plants import DAY, machine_shop
from benchmarks.harness import machine, status_name, timed_solve, warm_server
from shopwright import v1

_OPERATIONS_PER_JOB = 5
_HOUR = 60
_FRIDAY_NIGHT = 4 * DAY + 16 * _HOUR
"""The machine shop's time begins on Monday at 06:00. Its first week has 80 working hours, and ends here."""
_SPARE_DAYS = 60
"""Every job must end within so many days of its due date. That is easy, but no job can be ruled out at a glance."""
_CALENDAR = "two shifts"


def _add_job(shop: v1.Shop, deadline: float | None = None, family: str = "") -> v1.ShopJob:
    return shop.jobs.add(id=f"X{len(shop.jobs)}", deadline=deadline, family=family)


def _add_machine(shop: v1.Shop, name: str, calendar: str = _CALENDAR) -> str:
    shop.machines.add(id=name, calendar=calendar)
    return name


def _job_over_night(shop: v1.Shop) -> None:
    """Two operations of nine hours do not fit into one day's shifts."""
    job = _add_job(shop, deadline=DAY)
    job.operations.add(id="saw", stage="saw", duration=9 * _HOUR)
    job.operations.add(id="weld", stage="weld", duration=9 * _HOUR)


def _wait(shop: v1.Shop) -> None:
    """The oven closes two hours before the press opens."""
    shop.calendars.add(id="mornings").shifts.add(start="06:00", end="12:00")
    shop.calendars.add(id="evenings").shifts.add(start="14:00", end="22:00")
    job = _add_job(shop)
    job.operations.add(id="bake", machine=_add_machine(shop, "oven", "mornings"), duration=_HOUR)
    job.operations.add(id="press", machine=_add_machine(shop, "press", "evenings"), duration=_HOUR, max_wait=_HOUR)


def _pin_on_saturday(shop: v1.Shop) -> None:
    _add_job(shop).operations.add(id="saw", machine="saw 1", duration=_HOUR, pin=v1.ShopPin(start=5 * DAY))


def _pins_overlap(shop: v1.Shop) -> None:
    for start in (DAY, DAY + _HOUR):
        _add_job(shop).operations.add(id="saw", machine="saw 1", duration=2 * _HOUR, pin=v1.ShopPin(start=start))


def _pins_too_close(shop: v1.Shop) -> None:
    """Five minutes lie between the two, and each changeover takes at least fifteen."""
    for family, start in (("A", DAY), ("B", DAY + _HOUR + 5)):
        job = _add_job(shop, family=family)
        job.operations.add(id="turn", machine="turn 1", duration=_HOUR, pin=v1.ShopPin(start=start))


def _machine_overbooked(shop: v1.Shop) -> None:
    for _ in range(28):
        _add_job(shop, _FRIDAY_NIGHT).operations.add(id="saw", machine="saw 1", duration=3 * _HOUR, pausable=True)


def _stage_overbooked(shop: v1.Shop) -> None:
    """All the shop's jobs are due in its first week, and nothing holds them back."""
    for job in shop.jobs:
        job.deadline = _FRIDAY_NIGHT
        job.ClearField("release")
        job.ClearField("after")


def _resource_overbooked(shop: v1.Shop) -> None:
    shop.resources.add(id="crane")
    for number in range(28):
        stage = shop.stages[number % len(shop.stages)].id
        operation = _add_job(shop, _FRIDAY_NIGHT).operations.add(id="lift", stage=stage, duration=3 * _HOUR)
        operation.needs.add(resource="crane")


def _changeovers_overbooked(shop: v1.Shop) -> None:
    """The work takes 79 of the 80 hours, and seven changeovers of at least a quarter of an hour come on top."""
    for family in "ABCDEFGH":
        job = _add_job(shop, _FRIDAY_NIGHT, family)
        job.operations.add(id="turn", machine="turn 1", duration=79 * _HOUR / 8, pausable=True)


def _shifts_too_short(shop: v1.Shop) -> None:
    """A day holds only one operation of nine hours."""
    for _ in range(6):
        _add_job(shop, _FRIDAY_NIGHT).operations.add(id="saw", machine="saw 1", duration=9 * _HOUR)


def _separate_part(shop: v1.Shop) -> None:
    """Three families share a filler of their own, and none may follow another."""
    table = shop.setup_tables.add(id="allergens")
    shop.machines.add(id="filler", calendar=_CALENDAR, setup_table=table.id)
    families = ("nut", "egg", "soy")
    for family in families:
        _add_job(shop, family=family).operations.add(id="fill", machine="filler", duration=_HOUR)
        for other in families:
            table.setups.add(from_family=family, to_family=other, forbidden=family != other)


def _core(shop: v1.Shop) -> None:
    """Neither machine is overbooked, but these three routes need 13 hours together, and have 12.5."""
    for saw, weld in ((1, 1), (4, 4), (4, 4)):
        job = _add_job(shop, deadline=12.5 * _HOUR)
        job.operations.add(id="saw", machine="saw 1", duration=saw * _HOUR)
        job.operations.add(id="weld", machine="weld 1", duration=weld * _HOUR)


KINDS: dict[str, Callable[[v1.Shop], None]] = {
    "job-over-night": _job_over_night,
    "wait": _wait,
    "pin-on-saturday": _pin_on_saturday,
    "pins-overlap": _pins_overlap,
    "pins-too-close": _pins_too_close,
    "machine": _machine_overbooked,
    "stage": _stage_overbooked,
    "resource": _resource_overbooked,
    "changeovers": _changeovers_overbooked,
    "shifts": _shifts_too_short,
    "separate-part": _separate_part,
    "core": _core,
}


def impossible_shop(kind: str, operations: int) -> v1.SolveRequest:
    request = machine_shop(max(operations // _OPERATIONS_PER_JOB, 1))
    for job in request.shop.jobs:
        job.deadline = job.due + _SPARE_DAYS * DAY
    KINDS[kind](request.shop)
    return request


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--operations", type=int, default=1_000, metavar="N", help="about this size")
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit")
    parser.add_argument("--conflicts", action="store_true", help="also print each conflict")
    options = parser.parse_args()

    print(machine())
    print(f"{'kind':<16} {'operations':>10} {'status':>18} {'seconds':>8} {'items':>6} {'minimal':>8}")
    with warm_server() as client:
        for kind in options.kind:
            request = impossible_shop(kind, options.operations)
            timed = timed_solve(client, request, options.seconds)
            conflict = timed.response.conflict
            size = sum(len(job.operations) for job in request.shop.jobs)
            answer = f"{status_name(timed.response):>18} {timed.seconds:>8.2f} {len(conflict.items):>6}"
            print(f"{kind:<16} {size:>10} {answer} {'yes' if conflict.minimal else 'no':>8}", flush=True)
            if options.conflicts:
                print("\n".join(f"    {item.field}: {item.message}" for item in conflict.items))


if __name__ == "__main__":
    main()
