"""Words why a job or an order is late."""

from collections import defaultdict
from typing import Any

from shopwright import v1
from shopwright._rows import PlanRows
from shopwright._text import number

_NOISE_DECIMALS = 6
"""What a time has beyond so many decimals is taken for a rounding error."""
_UNIT_SIGNS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_CAUSES = {
    v1.SHOP_DELAY_CAUSE_MACHINE_BUSY: "{} busy",
    v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME: "{} not working",
    v1.SHOP_DELAY_CAUSE_SETUP: "changeover on {}",
    v1.SHOP_DELAY_CAUSE_LATE_RELEASE: "too late from the start",
    v1.SHOP_DELAY_CAUSE_EARLIER_JOB: "waiting for job {}",
    v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY: "{} in use",
    v1.SHOP_DELAY_CAUSE_MIN_WAIT: "least wait before {}",
    v1.SHOP_DELAY_CAUSE_HELD_BACK: "held back before {}",
}
_MASTER_CAUSES = {
    v1.MASTER_SCHEDULE_DELAY_CAUSE_LATE_ARRIVAL: "too late from the start",
    v1.MASTER_SCHEDULE_DELAY_CAUSE_TOO_LARGE: "too large for {}",
    v1.MASTER_SCHEDULE_DELAY_CAUSE_STAGE_FULL: "{} full",
    v1.MASTER_SCHEDULE_DELAY_CAUSE_BUFFER_FULL: "no room in the buffer",
    v1.MASTER_SCHEDULE_DELAY_CAUSE_HELD_BACK: "held back",
}


def time_text(plan: PlanRows, amount: float) -> str:
    """Words a length of time with its unit. 90 minutes read "1 h 30 min", and a third of an hour reads "20 min"."""
    unit = plan.timeline.unit
    if unit == "hours":
        minutes = round(amount * 60, _NOISE_DECIMALS)
        needs_many_decimals = round(amount, 2) != round(amount, _NOISE_DECIMALS)
        if needs_many_decimals and minutes.is_integer():
            unit = "minutes"
            amount = minutes

    if unit == "minutes" and amount >= 60 and amount.is_integer():
        hours, minutes = divmod(amount, 60)
        return f"{hours:,.0f} h {minutes:.0f} min" if minutes else f"{hours:,.0f} h"
    sign = _UNIT_SIGNS.get(unit or "", "")
    return f"{number(amount)} {sign}".strip()


def causes_of(plan: PlanRows, planned: Any, most: int) -> str:
    """Words the longest delays of a shop's late job or a make-and-pack order, as in "saw busy (4 h)"."""
    if not planned.delays:
        # The first release gave orders no delays, so there an empty list says nothing.
        return "its own work takes too long" if plan.kind == "shop" else ""
    causes = []
    for delay in planned.delays[:most]:
        cause = _CAUSES.get(delay.cause, "{}").format(delay.subject)
        causes.append(f"{cause} ({time_text(plan, delay.duration)})")
    return ", ".join(causes)


def master_causes(plan: PlanRows, most: int) -> dict[str, str]:
    """Words the main causes of each order that a master schedule makes late or leaves out, by the order's id."""
    causes = defaultdict(list)
    for delay in plan.plan.delays:
        cause = _MASTER_CAUSES.get(delay.cause, "{}").format(delay.subject)
        unit = "period" if delay.periods == 1 else "periods"
        causes[delay.order].append(f"{cause} ({delay.periods:,} {unit})")
    return {order: ", ".join(texts[:most]) for order, texts in causes.items()}
