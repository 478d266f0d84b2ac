"""Reads the horizon and the per-period lists of the problems that plan in periods, and words their messages."""

from collections.abc import Sequence
from decimal import Decimal

from shopwright_server.faults import Faults, shown

MOST_PERIODS = 1000
"""A horizon may have this many periods. Every per-period list, and so the model, grows with their number."""


class Periods:
    """Periods is a horizon, against which it reads per-period lists.

    After a fault it goes on with stand-ins of the right length, so that the caller hears all faults at once.
    """

    def __init__(self, field: str, count: int, faults: Faults) -> None:
        self._faults = faults
        self.valid = 1 <= count <= MOST_PERIODS
        self.count = count if self.valid else 1
        if count < 1:
            faults.error(field, f"periods is {count}; give at least 1")
        elif not self.valid:
            faults.error(field, f"periods is {count}; give at most {MOST_PERIODS}, by planning in longer periods")

    def values(self, field: str, given: Sequence[float], of: str = "", *, required: bool = False) -> list[float]:
        """Returns a number of at least 0 for each period.

        The caller gives one value for all periods or one for each. An empty list means 0, unless it is `required`.
        """
        if not given and not required:
            return [0.0] * self.count

        # An invalid horizon has no length to hold the list to.
        has_wrong_length = self.valid and len(given) not in (1, self.count)
        if not given or has_wrong_length:
            field_name = field.rpartition(".")[2]
            fault = f"{field_name} has {len(given) or 'no'} values"
            alternative = f", or one for each of the {self.count}" if self.count > 1 else ""
            self._faults.error(field, f"{fault}; give one value for all periods{alternative}", of)

        numbers = [
            self._faults.number(f"{field}[{period}]", value, of) for period, value in enumerate(given[:MOST_PERIODS])
        ]
        if len(numbers) == self.count:
            return numbers
        for_all_periods = numbers[0] if numbers else 0.0
        return [for_all_periods] * self.count


def span_words(first: int, last: int) -> str:
    """Returns "period 3" or "periods 1 to 3", for periods that count from 0."""
    return f"period {last + 1}" if first == last else f"periods {first + 1} to {last + 1}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def difference_words(larger: float, smaller: float) -> str:
    """Returns the difference of the two numbers as a message shows them, so that it has no float noise."""
    return shown(float(Decimal(shown(larger)) - Decimal(shown(smaller))) or larger - smaller)
