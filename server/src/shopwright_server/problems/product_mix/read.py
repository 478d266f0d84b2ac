"""Validates a product mix, and turns it into numbers."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.linear_input import amount, limit_count, required_amount
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted, shown
from shopwright_server.problems.product_mix.data import MixData

MOST_PRODUCTS = 1_000
MOST_MACHINES = 50
MOST_RESOURCES = 500
_MACHINES, _RESOURCES, _PRODUCTS = (f"product_mix.{name}" for name in ("machines", "resources", "products"))


def limit_on(request: v1.SolveRequest, metric: v1.Metric) -> float | None:
    return next((each.limit for each in request.objectives if each.metric == metric and each.HasField("limit")), None)


def read_mix(request: v1.SolveRequest, faults: Faults) -> MixData:
    given = request.product_mix
    limit_count(_PRODUCTS, "products", len(given.products), MOST_PRODUCTS, faults)
    limit_count(_MACHINES, "machines", len(given.machines), MOST_MACHINES, faults)
    limit_count(_RESOURCES, "resources", len(given.resources), MOST_RESOURCES, faults)
    faults.choice("product_mix.routing", given.routing, v1.Routing, required=True)
    machines = _read_machines(given, faults)
    resources = faults.index(_RESOURCES, "resource", given.resources)
    capacity = [
        required_amount(
            f"{_RESOURCES}[{place}].capacity",
            each.capacity,
            each.HasField("capacity"),
            f"resource {quoted(each.id)}",
            faults,
        )
        for place, each in enumerate(given.resources)
    ]
    if not given.products:
        faults.error(_PRODUCTS, "there are no products; give at least one")
    faults.index(_PRODUCTS, "product", given.products)
    count = len(given.products)
    times = np.zeros((count, len(given.machines)))
    usage = np.zeros((count, len(capacity)))
    numbers = np.zeros((count, 3))
    for lot, product in enumerate(given.products):
        field = f"{_PRODUCTS}[{lot}]"
        of = f"product {quoted(product.id)}"
        _read_map(f"{field}.unit_times", "machine", product.unit_times, machines, times[lot], of, faults)
        _read_map(f"{field}.usage", "resource", product.usage, resources, usage[lot], of, faults)
        income = amount(f"{field}.income", product.income, of, faults, signed=True)
        numbers[lot] = income, *_read_quantities(field, product, of, faults)
    used = np.flatnonzero(times.any(axis=0))
    income_each, least, most = numbers.T.copy()
    mix = MixData(
        open_shop=given.routing == v1.ROUTING_OPEN_SHOP,
        machines=tuple(given.machines[machine] for machine in used.tolist()),
        times=np.ascontiguousarray(np.pad(times[:, used], ((0, 0), (0, max(2 - len(used), 0))))),
        income=income_each,
        usage=usage.T.copy(),
        capacity=np.array(capacity),
        min_quantity=least,
        max_quantity=most,
        whole=np.array([product.whole_units for product in given.products], dtype=np.bool_),
        last_resort=np.full(count, math.inf),
    )
    mix = _bounded_by_time(mix, limit_on(request, v1.METRIC_MAKESPAN))
    _refuse_unbounded(given, mix, resources, faults)
    faults.raise_errors()
    return mix


def _read_machines(given: v1.ProductMix, faults: Faults) -> dict[str, int]:
    if not given.machines:
        faults.error(_MACHINES, "there are no machines; give at least one")
    places: dict[str, int] = {}
    for place, name in enumerate(given.machines):
        if not name:
            faults.error(f"{_MACHINES}[{place}]", "this machine has no id; give it one")
        elif places.setdefault(name, place) != place:
            message = f"machine {quoted(name)} is already {_MACHINES}[{places[name]}]; list it once"
            faults.error(f"{_MACHINES}[{place}]", message)
    return places


def _read_map(
    field: str, kind: str, given: Mapping[str, float], known: dict[str, int], into: Floats, of: str, faults: Faults
) -> None:
    for name in sorted(given):
        value = amount(field, given[name], of, faults, key=name)
        if name in known:
            into[known[name]] = value
        else:
            faults.lookup(f"{field}[{quoted(name)}]", kind, name, known, of)


def _read_quantities(field: str, product: v1.ProductMixProduct, of: str, faults: Faults) -> tuple[float, float]:
    least = amount(f"{field}.min_quantity", product.min_quantity, of, faults)
    if not product.HasField("max_quantity"):
        return least, math.inf
    if 0 <= product.max_quantity < product.min_quantity:
        message = f"max_quantity {shown(product.max_quantity)} is below min_quantity {shown(product.min_quantity)}"
        faults.error(f"{field}.max_quantity", f"{message}; swap them", of)
    return least, amount(f"{field}.max_quantity", product.max_quantity, of, faults)


def _bounded_by_time(mix: MixData, horizon: float | None) -> MixData:
    """A lot passes its machines one at a time, so a limit on the makespan bounds each lot that takes time."""
    if horizon is None:
        return mix
    lot_time = mix.times.sum(axis=1)
    horizon = horizon if 0 < horizon <= LARGEST_NUMBER else 0.0  # reading the objectives reports a bad one
    return replace(mix, last_resort=np.divide(horizon, lot_time, mix.last_resort, where=lot_time > 0))


def _refuse_unbounded(given: v1.ProductMix, mix: MixData, resources: dict[str, int], faults: Faults) -> None:
    for lot in np.flatnonzero(mix.most > LARGEST_NUMBER).tolist():
        product = given.products[lot]
        most = mix.most[lot]
        if math.isfinite(most):
            message = f"up to {shown(most)} could be made; give a max_quantity of at most {shown(LARGEST_NUMBER)}"
        elif all(name in resources for name in product.usage):  # else the misspelt resource is the fault
            message = "nothing limits how much is made; give it a max_quantity or the usage of a resource"
            message += ", or put a limit on the makespan" if mix.times[lot].any() else ""
        else:
            continue
        faults.error(f"{_PRODUCTS}[{lot}]", message, f"product {quoted(product.id)}")
