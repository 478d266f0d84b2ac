"""What a problem brings to a goal: first plans, local searches and an exact solver."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic

from shopwright_server.engine.goal import Candidate, PlanT
from shopwright_server.engine.time_slice import Searcher


@dataclass(frozen=True)
class Strategy(Generic[PlanT]):
    """A strategy is a way to improve plans. Each worker starts its own searcher from a seed of its own."""

    start: Callable[[int], Searcher[PlanT]]
    share: float = 1.0
    """Its part of the searching, relative to the other strategies."""


@dataclass(frozen=True)
class ExactStrategy(Generic[PlanT]):
    """An exact strategy is a solver that can prove. It is restarted when others find a better plan early on."""

    start: Callable[[int], Searcher[PlanT]]
    share: float = 1.0
    """The part of the goal's budget for which it runs; it gets all while there is no plan or no other strategy."""
    all_cores: bool = False
    """False leaves half of the workers to the strategies meanwhile."""
    search_first_share: float = 0.1
    """The most of the budget that the strategies have to themselves first. It ends sooner when they stall.

    A longer first phase gives the solver a better cutoff, and delays its proof.
    """
    min_search_first_seconds: float = 0.002
    """No stall ends that first phase sooner, so that each search has had a few time slices."""
    head_start: float = 0.0
    """Seconds for one try before that, alone: it proves a tiny problem sooner than the strategies can set up."""


@dataclass(frozen=True)
class Portfolio(Generic[PlanT]):
    """A portfolio holds all the ways in which a problem pursues one goal."""

    first_plans: Callable[[], Iterable[Candidate[PlanT]]] = tuple
    """Quick constructions, the quickest first. A generator is left early when time runs out."""
    strategies: Sequence[Strategy[PlanT]] = ()
    exact: ExactStrategy[PlanT] | None = None
    beside_first_plans: Callable[[], object] | None = None
    """Where first plans take long, this gets the check of plans ready. A second core does it meanwhile."""
