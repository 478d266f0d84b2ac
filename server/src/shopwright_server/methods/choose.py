"""Picks the class that carries out a request's method."""

from shopwright import v1
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.heuristic import ProblemWithHeuristics
from shopwright_server.engine.session import Session
from shopwright_server.methods.continuous_front import ContinuousFront
from shopwright_server.methods.discrete_front import DiscreteFront
from shopwright_server.methods.heuristic_only import HeuristicOnlyMethod
from shopwright_server.methods.method import Method
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.rounded import RoundedMethod
from shopwright_server.methods.single_plan import SinglePlanMethod


def choose_method(session: Session[PlanT], preferences: Preferences, field: str = "") -> Method[PlanT]:
    """`field` is the problem's field in the request."""
    problem = session.problem
    if isinstance(problem, ProblemWithHeuristics) and (heuristic := problem.heuristic()):
        return HeuristicOnlyMethod(session, preferences, heuristic, field)
    if relaxation := problem.loosened():
        return RoundedMethod(session, preferences, relaxation, _trade_off, field)
    return _trade_off(session, preferences)


def _trade_off(session: Session[PlanT], preferences: Preferences) -> Method[PlanT]:
    if preferences.method != v1.METHOD_PARETO or len(preferences.objectives) == 1:
        return SinglePlanMethod(session, preferences)
    if session.problem.continuous and len(preferences.objectives) == 2:
        return ContinuousFront(session, preferences)
    return DiscreteFront(session, preferences)
