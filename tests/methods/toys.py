"""Problems so plain that every answer is known: a list of points, and a union of straight segments."""

from fractions import Fraction
from itertools import combinations, pairwise

from shopwright import v1
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Candidate, Score, Term
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.engine.session import Session
from shopwright_server.faults import Faults
from shopwright_server.methods.choose import choose_method
from shopwright_server.methods.objectives import read_preferences
from tests.support import request

AXES = (Metric.MAKESPAN, Metric.TOTAL_COST, Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS)


class Points(Problem):
    """Each goal costs `work`. Of tied plans it gives the worst, as a solver may."""

    metrics = frozenset(Metric)
    default_objectives = AXES[:2]
    grids = ()
    read = write = check = adopt = None

    def __init__(self, points, axes=AXES, *, proves=True, work=0.001, variant=None):
        self.plans = [Candidate(dict(zip(axes, point, strict=False)), point) for point in points]
        self.proves, self.work, self.variant = proves, work, variant
        self.goals = []

    def portfolio(self, goal):
        self.goals.append(goal)
        return Portfolio(exact=ExactStrategy(lambda seed: self))

    def for_payoff_table(self):
        return self.variant or self

    def options(self, goal):
        return self.plans

    def step(self, time_slice):
        goal = time_slice.goal
        admitted = [plan for plan in self.options(goal) if goal.admits(plan.values)]

        def rank(plan):
            return round(goal.score(plan.values), 9), -sum(each.sign * value for each, value in plan.values.items())

        if admitted:
            time_slice.offer(min(admitted, key=rank))
        if self.proves:
            time_slice.raise_bound(min((goal.score(plan.values) for plan in admitted), default=float("inf")))
        return self.work


class Segments(Points):
    """Every point on each of the `lines`, which are lists of corners."""

    optimal_within = 1e-4
    continuous = True

    def __init__(self, lines, axes=AXES[:2], norms=(1, 1)):
        super().__init__([point for line in lines for point in line], axes)
        self.lines, self.axes, self.norms = lines, axes, dict(zip(axes, norms, strict=True))

    def coefficient_norm(self, metric):
        return self.norms[metric]

    def options(self, goal):
        """The best plan is at a corner, or where a limit, a target or two terms of a maximum meet a segment."""
        scores = [goal.score, *(limit.score for limit in goal.limits)]
        edges = [lambda values, limit=limit: limit.score(values) - limit.at_most for limit in goal.limits]
        for limit in goal.limits:
            edges += [lambda values, t=term, cap=limit.at_most: t(values) - cap for term in limit.score.terms]
        for score in scores:
            edges += [Score((Term(term.metric, Fraction(1), term.offset),)) for term in score.terms]
            edges += [lambda values, a=a, b=b: a(values) - b(values) for a, b in combinations(score.terms, 2)]
        plans = list(self.plans)
        for start, end in (ends for line in self.lines for ends in pairwise(line)):
            for edge in edges:
                first, last = (edge(dict(zip(self.axes, point, strict=True))) for point in (start, end))
                if first * last < 0:
                    point = tuple(a + (b - a) * first / (first - last) for a, b in zip(start, end, strict=True))
                    plans.append(Candidate(dict(zip(self.axes, point, strict=True)), point))
        return plans


def begin(problem, objectives, method="lexicographic", scaling="none", report_progress=lambda: None, **options):
    asked = request(
        objectives=objectives, method=f"METHOD_{method.upper()}", scaling=f"SCALING_{scaling.upper()}", options=options
    )
    faults = Faults()
    preferences = read_preferences(asked, type(problem), faults)
    faults.raise_errors()
    session = Session(problem, (*problem.prior_metrics, *preferences.metrics), SearchSettings(), report_progress)
    return choose_method(session, preferences)


def run(problem, objectives, *arguments, work=1e6, **options):
    """The result and the stop reason."""
    method = begin(problem, objectives, *arguments, **options)
    reason = method.run(Budget(Meter(), work=work))
    return method.current_result(), v1.StopReason.Name(reason).removeprefix("STOP_REASON_").lower()


def points_of(method_result):
    return [selected_plan.candidate.plan for selected_plan in method_result.selected_plans]


def non_dominated(points):
    points = set(points)
    return sorted(p for p in points if not any(q != p and all(map(lambda a, b: a <= b, q, p)) for q in points))
