"""Judges a shop plan against the caller's own message. It shares no code with the models and searches."""

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.problems.shop.check.frozen import check_frozen
from shopwright_server.problems.shop.check.jobs import check_job, check_rejections
from shopwright_server.problems.shop.check.machines import check_machines
from shopwright_server.problems.shop.check.metrics import fill_metrics
from shopwright_server.problems.shop.check.view import ShopView


class ShopChecker:
    """A ShopChecker finds the violations and metrics of plans for one valid shop. A plan may be anything."""

    def __init__(self, shop: v1.Shop) -> None:
        self._view = ShopView(shop)

    def check(self, plan: v1.ShopPlan) -> Verdict:
        verdict = Verdict()
        view = self._view
        steps = view.match(plan, verdict)

        # The jobs come first, since their check finds out how long each operation blocks its machine.
        check_rejections(view, steps, verdict)
        for job in view.jobs:
            check_job(view, job, steps, verdict)
        setup_time, setup_cost = check_machines(view, steps, verdict)
        check_frozen(view, steps, verdict)

        fill_metrics(view, steps, setup_time, setup_cost, verdict.metrics)
        return verdict
