"""Says where late jobs and batches lost their time. It works on whole arrays, since a plan may have 100,000 steps."""

from shopwright_server.plant.delays.attribution import explain
from shopwright_server.plant.delays.causes import Delays
from shopwright_server.plant.delays.timed_plan import LateRoute, TimedPlan, new_steps

__all__ = ["Delays", "LateRoute", "TimedPlan", "explain", "new_steps"]
