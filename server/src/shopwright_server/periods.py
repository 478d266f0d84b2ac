"""Reads the horizon and the per-period lists of the problems that plan in periods."""

from collections.abc import Sequence

from shopwright_server.faults import Faults

MOST_PERIODS = 1000


class Periods:
    """A horizon. After a fault it goes on with stand-ins of the right length, so that all faults are heard at once."""

    def __init__(self, field: str, count: int, faults: Faults) -> None:
        self._faults = faults
        self.valid = 1 <= count <= MOST_PERIODS
        self.count = count if self.valid else 1
        if count < 1:
            faults.error(field, f"periods is {count}; give at least 1")
        elif not self.valid:
            faults.error(field, f"periods is {count}; give at most {MOST_PERIODS}, by planning in longer periods")

    def values(self, field: str, given: Sequence[float], of: str = "", *, required: bool = False) -> list[float]:
        """A number of at least 0 for each period, from one for all or one for each. Empty is 0 unless `required`."""
        if not given and not required:
            return [0.0] * self.count
        if len(given) != 1 and (not given or (self.valid and len(given) != self.count)):
            each = f", or one for each of the {self.count}" if self.count > 1 else ""
            fault = f"{field.rpartition('.')[2]} has {len(given) or 'no'} values"
            self._faults.error(field, f"{fault}; give one value for all periods{each}", of)
        numbers = [
            self._faults.number(f"{field}[{place}]", value, of) for place, value in enumerate(given[:MOST_PERIODS])
        ]
        return numbers if len(numbers) == self.count else (numbers[:1] or [0.0]) * self.count
