"""Changeovers, looked up for checkers in the caller's own tables."""

from shopwright import v1


class SetupLookup:
    def __init__(self, table: v1.SetupTable) -> None:
        self.table = table
        self._listed = {(each.from_family, each.to_family): each for each in table.setups}

    def between(self, before: str, after: str) -> tuple[float, float, bool]:
        """The duration, the cost, and whether it is forbidden."""
        usual = self.table.default_duration if before and after and before != after else 0.0
        listed = self._listed.get((before, after))
        if listed is None:
            return usual, 0.0, False
        return listed.duration if listed.HasField("duration") else usual, listed.cost, listed.forbidden
