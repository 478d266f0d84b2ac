"""Picks the class that carries out a request's method."""

from shopwright import v1
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.session import Session
from shopwright_server.methods.continuous_front import ContinuousFront
from shopwright_server.methods.discrete_front import DiscreteFront
from shopwright_server.methods.method import Method
from shopwright_server.methods.objectives import Aims
from shopwright_server.methods.prescribed import Prescribed
from shopwright_server.methods.ranked import Ranked


def choose_method(session: Session[PlanT], aims: Aims) -> Method[PlanT]:
    if heuristic := session.problem.heuristic():
        return Prescribed(session, aims, heuristic)
    if aims.method != v1.METHOD_PARETO or len(aims.objectives) == 1:
        return Ranked(session, aims)
    if session.problem.continuous and len(aims.objectives) == 2:
        return ContinuousFront(session, aims)
    return DiscreteFront(session, aims)
