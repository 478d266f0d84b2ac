"""Holds a caller's plan to the frozen operations that a solve would keep.

The checker lets a frozen operation move if anything may stand in its way. That is enough for the solver's own plans,
but it could pass a plan of the caller's that beats a bound, since bounds take all kept operations as fixed.
"""

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.breaks import slack
from shopwright_server.problems.shop.data import ShopData
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState, named

_FIELD = "shop.frozen_until"
_DATE_ERROR_SECONDS = 2e-6
"""Two dates of one moment may differ by this much, since each is rounded to a microsecond."""


def check_kept(shop: ShopData, floor: ShopFloorState, plan: v1.ShopPlan, verdict: Verdict) -> None:
    """It adds nothing to a verdict that already names the freeze."""
    if not floor.frozen or any(violation.field == _FIELD for violation in verdict.violations):
        return
    clock = shop.clock
    date_error = 0.0 if clock.origin_nanos is None else _DATE_ERROR_SECONDS / clock.unit_seconds
    planned_by_ids = {(planned.job, planned.operation): planned for planned in plan.operations}
    for operation, kept in floor.frozen.items():
        planned = planned_by_ids.get((shop.jobs[operation.job].id, operation.id))
        machine = shop.machines[kept.machine].id
        if planned and planned.machine == machine:
            start = clock.read_planned_time(Faults(), "", planned, "start") or 0.0
            if abs(start - kept.start) <= slack(start) + date_error:
                continue
        where = f"on machine {quoted(machine)} at {clock.words.moment(kept.start)}"
        verdict.add_violation(_FIELD, f"{named(shop, operation)} is frozen {where}, and nothing forces it to move")
