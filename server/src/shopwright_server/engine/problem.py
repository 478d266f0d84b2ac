"""All that methods and the engine know of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.goal import Candidate, Goal, PlanT
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import Portfolio
from shopwright_server.faults import Faults


@dataclass(frozen=True)
class ConflictCandidate:
    """A conflict candidate is a rule that the caller asked for and could give up, such as one job's deadline."""

    field: str
    message: str
    """In plain words: "job 'A' must end by its deadline 6"."""


@dataclass(frozen=True)
class Core:
    """A core is a small part of a problem that loses no plan: where the core has none, the problem has none."""

    problem: "Problem[Any]"
    original_field: Callable[[str], str]
    """It gives the request's field for one of the core's, or nothing for a rule that the request does not have."""


@dataclass(frozen=True)
class Miss:
    """A miss is a variant of a problem in which a metric measures by how much some rules of a conflict are broken."""

    problem: "Problem[Any]"
    metric: Metric
    words: Callable[[float], str]
    """It says what a bound on the metric means, in words that can follow the conflict's first rule and a "but"."""


class Problem(ABC, Generic[PlanT]):
    """A problem is one valid request's data, with the ways to search it, and to write and check its plans."""

    metrics: ClassVar[frozenset[Metric]]
    """Those that an objective may name."""
    default_objectives: ClassVar[tuple[Metric, ...]]
    prior_metrics: ClassVar[tuple[Metric, ...]] = ()
    """Minimised first, above whatever the caller asks for."""
    optimal_within: ClassVar[float] = 0.0
    """The relative gap that counts as optimal."""
    tightens_limits: ClassVar[bool] = False
    """True when its searches tighten a `reached` limit as they run, so that they need not be started again for that."""

    @classmethod
    @abstractmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        """Reports every fault, then calls `faults.raise_errors()`. Candidates need values for the metrics `in_use`."""

    @classmethod
    def warm_up(cls) -> None:
        """Calls every kernel once, with the types that real solves use, so that none compiles during a request."""

    @abstractmethod
    def portfolio(self, goal: Goal) -> Portfolio[PlanT]: ...

    @abstractmethod
    def write(self, plan: PlanT) -> v1.Solution:
        """The plan in the caller's ids and units, without metrics."""

    @abstractmethod
    def check(self, solution: v1.Solution) -> Verdict:
        """Hands the caller's own message and any plan, however malformed, to the independent checker."""

    @abstractmethod
    def adopt(self, solution: v1.Solution) -> Candidate[PlanT] | None:
        """The inverse of `write`, for going on from a stored plan. The plan has passed `check`."""

    @property
    @abstractmethod
    def grids(self) -> Sequence[Grid]: ...

    @property
    def continuous(self) -> bool:
        """True when plans form a continuum, so that a Pareto front is made of line segments."""
        return False

    def bounds(self) -> Values:
        """Values that no plan beats, for any metrics where such a value is cheap to find."""
        return {}

    def check_settled(self, solution: v1.Solution, verdict: Verdict) -> None:
        """Adds where a caller's plan leaves what reading the request has settled, and every bound takes for granted."""
        return

    def plan_warnings(self, solution: v1.Solution) -> list[v1.Finding]:
        """What any plan, however malformed, does that is allowed but surely not meant."""
        return []

    def obvious_conflict(self) -> v1.Conflict | None:
        """A reason for having no plan that takes no search, and is certain for the caller's own numbers."""
        return None

    def conflicts_without_search(self) -> Iterator[v1.Conflict]:
        """Separate reasons for having no plan, with those that take too long to hold up the first plan."""
        if conflict := self.obvious_conflict():
            yield conflict

    def infeasible_core(self) -> Core | None:
        """The core on which a search has proven that there is no plan, if one has."""
        return None

    def miss(self, conflict: Sequence[ConflictCandidate]) -> Miss | None:
        """How to measure by how much these rules miss, under no other rules. It must lose no plan of the true data."""
        return None

    def best_attempt(self) -> v1.Solution | None:
        """What came nearest to keeping the rules, after a search that found no plan. The checker words its faults."""
        return None

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        """What a conflict may be made of. Leaving one out must never take a plan away."""
        return ()

    def summarised(self, rules: Sequence[ConflictCandidate]) -> Sequence[ConflictCandidate]:
        """Fewer items that say the same, for a conflict that there was no time to shorten."""
        return rules

    def without(self, rules: frozenset[ConflictCandidate]) -> "Problem[PlanT]":
        """The same problem with these rules left out, rounded so that it loses no plan of the true data."""
        return self.loosened() or self

    def loosened(self) -> "Problem[PlanT] | None":
        """The relaxation that all proofs come from, where the grids may lose a plan of the true data; else None.

        For each plan that the checker accepts, the relaxation has one that is no worse in any metric, but for its
        `allowances`. Its grids may be finer than this problem's, and the finer they are, the more it proves. What it
        writes is checked, and is dropped if refused. It may be asked to `adopt` plans that are off its grids.

        This problem should round so that its values are no better than the true ones, or its plans may miss a limit.
        """
        return None

    def allowances(self) -> Values:
        """For a relaxation: by how much a plan's value can get worse when the plan is moved onto the grids."""
        return {}

    def for_payoff_table(self) -> "Problem[PlanT]":
        """The problem that ranges are taken from. Its plans must be plans of this one."""
        return self

    def coefficient_norm(self, metric: Metric) -> float | None:
        """The Euclidean norm of the metric's coefficients, where the problem is linear."""
        return None
