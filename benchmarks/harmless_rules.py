"""Measures what a rule that binds nothing costs, in points of gap. The instance's best known value still holds."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace

from benchmarks.comparison import Result, chosen_names, comparing, option_parser
from benchmarks.instances import Instance, instances
from shopwright import v1

_INSTANCES = {"jobshop": "ta41", "fjsp": "mk10", "flowshop": "ta081"}
"""This gives each family's instance: a job shop of 30 x 20, a flexible job shop, and a flow shop of 100 x 20."""
_QUICK = {"ta41"}
"""This is the instance that `--quick` runs."""
_NONE = "none"


def _add_long_max_wait(instance: Instance) -> None:
    """No job of the best plan can wait for longer than that plan lasts."""
    assert instance.best_known is not None
    instance.request.shop.jobs[0].operations[1].max_wait = instance.best_known


def _add_last_job(instance: Instance) -> None:
    shop = instance.request.shop
    others = [job.id for job in shop.jobs]
    shop.jobs.add(id="last", after=others).operations.add(id="end", machine=shop.machines[0].id, duration=0)


def _add_pinned_job(instance: Instance) -> None:
    shop = instance.request.shop
    shop.machines.add(id="spare")
    shop.jobs.add(id="pinned").operations.add(id="only", machine="spare", duration=1, pin=v1.ShopPin(start=0))


def _ask_for_max_tardiness(instance: Instance) -> None:
    """When all jobs are due at 0, the largest tardiness is the makespan."""
    for job in instance.request.shop.jobs:
        job.due = 0
    instance.request.objectives[0].metric = v1.METRIC_MAX_TARDINESS


RULES: dict[str, Callable[[Instance], None]] = {
    "max_wait": _add_long_max_wait,
    "after": _add_last_job,
    "pin": _add_pinned_job,
    "max_tardiness": _ask_for_max_tardiness,
}


def variants(plain: Instance, rules: Iterable[str]) -> Iterator[Instance]:
    """Yields the instance as it is, and then with each of the rules."""
    yield replace(plain, name=f"{plain.name}+{_NONE}")
    for rule in rules:
        variant = replace(plain, name=f"{plain.name}+{rule}", request=deepcopy(plain.request))
        RULES[rule](variant)
        yield variant


def _cost(result: Result, plain: Result) -> str:
    if result.gap is None or plain.gap is None:
        return "no plan"
    return f"{result.gap - plain.gap:+.2f}"


def main() -> None:
    data = "instance files as FAMILY/NAME.txt, for mk10; default: only Taillard's, generated"
    parser = option_parser(__doc__, _INSTANCES, data, peer=False)
    parser.add_argument("--rule", nargs="+", choices=list(RULES), default=list(RULES), help="only these rules")
    options = parser.parse_args()

    lines = []
    with comparing(options) as comparison:
        for family in options.family:
            for instance in instances(family, options.data, chosen_names(options, _QUICK) or {_INSTANCES[family]}):
                plain, *results = comparison.run_family(family, variants(instance, options.rule))
                costs = (f"{rule} {_cost(result, plain)}" for rule, result in zip(options.rule, results, strict=True))
                lines.append(f"{instance.name:8} {'   '.join(costs)}")
    print(f'Points of gap that each rule costs against "{_NONE}":', *lines, sep="\n")


if __name__ == "__main__":
    main()
