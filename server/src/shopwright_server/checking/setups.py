"""Looks up changeovers for checkers, in the caller's own tables."""

from functools import cache

from shopwright import v1


class SetupLookup:
    """A SetupLookup finds the changeover between two families in one of the request's setup tables."""

    def __init__(self, table: v1.SetupTable) -> None:
        self.table = table
        self._listed = {(setup.from_family, setup.to_family): setup for setup in table.setups}
        self.between = cache(self._between)
        """It gives a changeover's duration, its cost, and whether it is forbidden."""

    def _between(self, before: str, after: str) -> tuple[float, float, bool]:
        usual = self.table.default_duration if before and after and before != after else 0.0
        listed = self._listed.get((before, after))
        if listed is None:
            return usual, 0.0, False
        duration = listed.duration if listed.HasField("duration") else usual
        return duration, listed.cost, listed.forbidden
