"""Validates a product mix, and turns it into numbers."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.linear_input import read_amount, read_required_amount, refuse_too_many
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted, shown
from shopwright_server.problems.product_mix.data import MixData

# The linear program's rows are dense, so these three limits bound the memory and the time that one of them takes.
MOST_PRODUCTS = 1_000
"""Each product is a column of every row."""
MOST_MACHINES = 50
"""A flow shop has a path for each pair of machines, so its rows grow with the square of this."""
MOST_RESOURCES = 500
"""Each resource is a row of every linear program."""

_MACHINES = "product_mix.machines"
_RESOURCES = "product_mix.resources"
_PRODUCTS = "product_mix.products"


def limit_on(request: v1.SolveRequest, metric: v1.Metric) -> float | None:
    """Returns the first limit that the request's objectives put on this metric."""
    for objective in request.objectives:
        if objective.metric == metric and objective.HasField("limit"):
            return objective.limit
    return None


def read_product_mix(request: v1.SolveRequest, faults: Faults) -> MixData:
    given = request.product_mix
    refuse_too_many(_PRODUCTS, "products", len(given.products), MOST_PRODUCTS, faults)
    refuse_too_many(_MACHINES, "machines", len(given.machines), MOST_MACHINES, faults)
    refuse_too_many(_RESOURCES, "resources", len(given.resources), MOST_RESOURCES, faults)
    faults.choice("product_mix.routing", given.routing, v1.Routing, required=True)

    machines = _read_machines(given, faults)
    resources = faults.index(_RESOURCES, "resource", given.resources)
    capacity = _read_capacities(given, faults)
    mix = _read_products(given, machines, resources, capacity, faults)

    mix = _bounded_by_time(mix, limit_on(request, v1.METRIC_MAKESPAN))
    _refuse_unbounded(given, mix, resources, faults)
    faults.raise_errors()
    return mix


def _read_machines(given: v1.ProductMix, faults: Faults) -> dict[str, int]:
    """Returns each machine's index by its id."""
    if not given.machines:
        faults.error(_MACHINES, "there are no machines; give at least one")
    indices: dict[str, int] = {}
    for index, name in enumerate(given.machines):
        field = f"{_MACHINES}[{index}]"
        if not name:
            faults.error(field, "this machine has no id; give it one")
        elif name in indices:
            faults.error(field, f"machine {quoted(name)} is already {_MACHINES}[{indices[name]}]; list it once")
        else:
            indices[name] = index
    return indices


def _read_capacities(given: v1.ProductMix, faults: Faults) -> Floats:
    capacities = []
    for index, resource in enumerate(given.resources):
        field = f"{_RESOURCES}[{index}].capacity"
        of = f"resource {quoted(resource.id)}"
        capacities.append(read_required_amount(field, resource.capacity, resource.HasField("capacity"), of, faults))
    return np.array(capacities)


def _read_products(
    given: v1.ProductMix, machines: dict[str, int], resources: dict[str, int], capacity: Floats, faults: Faults
) -> MixData:
    if not given.products:
        faults.error(_PRODUCTS, "there are no products; give at least one")
    faults.index(_PRODUCTS, "product", given.products)

    count = len(given.products)
    times = np.zeros((count, len(given.machines)))
    usage = np.zeros((count, len(capacity)))
    income = np.zeros(count)
    min_quantity = np.zeros(count)
    max_quantity = np.zeros(count)
    for lot, product in enumerate(given.products):
        field = f"{_PRODUCTS}[{lot}]"
        of = f"product {quoted(product.id)}"
        _read_map(f"{field}.unit_times", "machine", product.unit_times, machines, times[lot], of, faults)
        _read_map(f"{field}.usage", "resource", product.usage, resources, usage[lot], of, faults)
        income[lot] = read_amount(f"{field}.income", product.income, of, faults, signed=True)
        min_quantity[lot], max_quantity[lot] = _read_quantities(field, product, of, faults)

    # Unused machines are dropped. The simplest shops have two machines, so idle ones make up that number.
    used = np.flatnonzero(times.any(axis=0))
    idle_machines = max(2 - len(used), 0)
    times = np.pad(times[:, used], ((0, 0), (0, idle_machines)))
    return MixData(
        open_shop=given.routing == v1.ROUTING_OPEN_SHOP,
        machines=tuple(given.machines[machine] for machine in used.tolist()),
        times=np.ascontiguousarray(times),
        income=income,
        usage=usage.T.copy(),
        capacity=capacity,
        min_quantity=min_quantity,
        max_quantity=max_quantity,
        whole=np.array([product.whole_units for product in given.products], dtype=np.bool_),
        fallback_limit=np.full(count, math.inf),
    )


def _read_map(
    field: str, kind: str, given: Mapping[str, float], known: dict[str, int], into: Floats, of: str, faults: Faults
) -> None:
    """Writes each amount of a map into `into`, at the index that `known` has for its key."""
    for name in sorted(given):
        value = read_amount(field, given[name], of, faults, key=name)
        if name in known:
            into[known[name]] = value
        else:
            faults.lookup(f"{field}[{quoted(name)}]", kind, name, known, of)


def _read_quantities(field: str, product: v1.ProductMixProduct, of: str, faults: Faults) -> tuple[float, float]:
    least = read_amount(f"{field}.min_quantity", product.min_quantity, of, faults)
    if not product.HasField("max_quantity"):
        return least, math.inf
    if 0 <= product.max_quantity < product.min_quantity:
        message = f"max_quantity {shown(product.max_quantity)} is below min_quantity {shown(product.min_quantity)}"
        faults.error(f"{field}.max_quantity", f"{message}; swap them", of)
    return least, read_amount(f"{field}.max_quantity", product.max_quantity, of, faults)


def _bounded_by_time(mix: MixData, horizon: float | None) -> MixData:
    """A lot passes its machines one at a time, so a limit on the makespan bounds each lot that takes time."""
    if horizon is None:
        return mix
    if not 0 < horizon <= LARGEST_NUMBER:
        horizon = 0.0  # A bad limit is reported where the objectives are read.
    lot_time = mix.times.sum(axis=1)
    limit = np.divide(horizon, lot_time, out=mix.fallback_limit, where=lot_time > 0)
    return replace(mix, fallback_limit=limit)


def _refuse_unbounded(given: v1.ProductMix, mix: MixData, resources: dict[str, int], faults: Faults) -> None:
    for lot in np.flatnonzero(mix.most > LARGEST_NUMBER).tolist():
        product = given.products[lot]
        most = mix.most[lot]
        if math.isfinite(most):
            message = f"up to {shown(most)} could be made; give a max_quantity of at most {shown(LARGEST_NUMBER)}"
        elif all(name in resources for name in product.usage):
            message = "nothing limits how much is made; give it a max_quantity or the usage of a resource"
            if mix.times[lot].any():
                message += ", or put a limit on the makespan"
        else:
            continue  # The fault is a misspelt resource, which has been reported.
        faults.error(f"{_PRODUCTS}[{lot}]", message, f"product {quoted(product.id)}")
