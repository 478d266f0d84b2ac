status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {makespan: 159.89999999999998, income: 20560.0}
  productMix:
    quantities:
    - {product: table, quantity: 39.0}
    - {product: chair, quantity: 88.0}
    - {product: shelf, quantity: 150.0}
    - {product: bench, quantity: 64.0}
    operations:
    - {product: table, machine: saw, start: 0.0, end: 19.5}
    - {product: bench, machine: saw, start: 19.5, end: 57.9}
    - {product: chair, machine: saw, start: 57.9, end: 75.5}
    - {product: shelf, machine: saw, start: 75.5, end: 120.5}
    - {product: table, machine: router, start: 19.5, end: 54.6}
    - {product: bench, machine: router, start: 57.9, end: 77.1}
    - {product: chair, machine: router, start: 77.1, end: 107.89999999999999}
    - {product: table, machine: spray booth, start: 54.6, end: 81.9}
    - {product: bench, machine: spray booth, start: 81.9, end: 107.5}
    - {product: chair, machine: spray booth, start: 107.89999999999999, end: 129.89999999999998}
    - {product: shelf, machine: spray booth, start: 129.89999999999998, end: 159.89999999999998}
    resources:
    - {resource: timber, used: 5200.0}
    - {resource: varnish, used: 171.8, left: 18.19999999999999}
objectives:
- {metric: METRIC_INCOME, bound: 20560.0, proven: true}
- {metric: METRIC_MAKESPAN, bound: 159.89999999999998, proven: true}
statistics:
  elapsed: 0.355301s
  workers: 2
  work: 0.38904799999999834
  grids:
  - {name: whole quantity, step: 1.0, exact: true}
  firstPlanAfter: 0.063468s
name: A joinery's most profitable order book for 160 hours, with timber and varnish in short supply
