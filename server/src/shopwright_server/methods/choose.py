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
from shopwright_server.methods.single_plan import SinglePlanMethod


def choose_method(session: Session[PlanT], preferences: Preferences) -> Method[PlanT]:
    problem = session.problem
    if isinstance(problem, ProblemWithHeuristics) and (heuristic := problem.heuristic()):
        return HeuristicOnlyMethod(session, preferences, heuristic)
    if preferences.method != v1.METHOD_PARETO or len(preferences.objectives) == 1:
        return SinglePlanMethod(session, preferences)
    if problem.continuous and len(preferences.objectives) == 2:
        return ContinuousFront(session, preferences)
    return DiscreteFront(session, preferences)
