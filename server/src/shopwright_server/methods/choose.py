"""Picks the class that carries out a request's method."""

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.session import Session
from shopwright_server.methods.method import Method
from shopwright_server.methods.objectives import Aims
from shopwright_server.methods.ranked import Ranked


def choose_method(session: Session[PlanT], aims: Aims) -> Method[PlanT]:
    return Ranked(session, aims)
