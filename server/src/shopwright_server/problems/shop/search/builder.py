"""The Python side of schedule generation: encodings in, candidates out."""

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.layout import new_demands, new_state
from shopwright_server.problems.shop.schedule.state import VIOLATION, slots_of
from shopwright_server.problems.shop.search.generator import Generator, generate
from shopwright_server.problems.shop.search.objective import objective_of


def new_generator(features: Features, goal: Goal) -> Generator:
    shop = features.shop
    counts_operations = bool(goal.metrics & {Metric.TOTAL_COST, Metric.START_DEVIATION})
    state = new_state(shop, features.layout, counts_operations=counts_operations)
    return Generator(shop, state, features.layout, new_demands(shop))


class Builder:
    """A builder generates the plans of encodings for one goal. It serves one thread."""

    def __init__(self, features: Features, goal: Goal) -> None:
        self.shop = features.shop
        self.generator = new_generator(features, goal)
        self.objective = objective_of(features, goal)

    @property
    def violation(self) -> float:
        """By how many steps the last plan breaks the rules."""
        return float(self.generator.state.totals[VIOLATION])

    @property
    def slots(self) -> Records:
        """The last plan, whether or not it keeps the rules."""
        return slots_of(self.generator.state.nodes, len(self.shop.ops))

    def build(self, encoding: Encoding) -> Candidate[Schedule] | None:
        """Returns None when the plan breaks a rule."""
        generate(self.generator, encoding, self.objective)
        return self.last_candidate(encoding)

    def last_candidate(self, encoding: Encoding) -> Candidate[Schedule] | None:
        """The plan that the state holds, which was made from this encoding, or None if it breaks a rule."""
        return None if self.violation > 0 else candidate(self.shop, self.slots, encoding.copy())

    def offer(self, encoding: Encoding, time_slice: TimeSlice[Schedule]) -> None:
        if found := self.build(encoding):
            time_slice.offer(found)
