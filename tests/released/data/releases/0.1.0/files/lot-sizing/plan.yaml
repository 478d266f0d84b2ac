status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {totalSetupTime: 7.0, totalCost: 6660.0}
  lotSizing:
    lots:
    - {machine: line-1, period: 1, item: white, quantity: 700.0}
    - {machine: line-1, period: 2, item: yellow, quantity: 300.0, changeoverFrom: white, changeoverTime: 0.5, changeoverCost: 15.0}
    - {machine: line-1, period: 3, item: white, quantity: 1200.0, changeoverFrom: yellow, changeoverTime: 1.5, changeoverCost: 45.0}
    - {machine: line-1, period: 5, item: white, quantity: 800.0}
    - {machine: line-2, period: 1, item: black, quantity: 950.0}
    - {machine: line-2, period: 2, item: red, quantity: 350.0, changeoverFrom: black, changeoverTime: 2.5, changeoverCost: 50.0}
    - {machine: line-2, period: 4, item: yellow, quantity: 650.0, changeoverFrom: red, changeoverTime: 2.0, changeoverCost: 40.0}
    - {machine: line-2, period: 5, item: red, quantity: 400.0, changeoverFrom: yellow, changeoverTime: 0.5, changeoverCost: 10.0}
    stock:
    - {item: white, period: 1, quantity: 400.0}
    - {item: white, period: 2}
    - {item: white, period: 3, quantity: 500.0}
    - {item: white, period: 4}
    - {item: white, period: 5}
    - {item: yellow, period: 1}
    - {item: yellow, period: 2}
    - {item: yellow, period: 3}
    - {item: yellow, period: 4, quantity: 200.0}
    - {item: yellow, period: 5}
    - {item: red, period: 1}
    - {item: red, period: 2, quantity: 350.0}
    - {item: red, period: 3}
    - {item: red, period: 4}
    - {item: red, period: 5}
    - {item: black, period: 1, quantity: 700.0}
    - {item: black, period: 2, quantity: 450.0}
    - {item: black, period: 3, quantity: 450.0}
    - {item: black, period: 4, quantity: 150.0}
    - {item: black, period: 5}
objectives:
- {metric: METRIC_TOTAL_COST, bound: 6660.0, proven: true}
- {metric: METRIC_TOTAL_SETUP_TIME, bound: 7.0, proven: true}
statistics:
  elapsed: 0.070542s
  workers: 2
  work: 0.031591627000000004
  grids:
  - {name: quantity, step: 50.0, exact: true}
  - {name: money, step: 0.5, exact: true}
  - {name: time, step: 0.5, exact: true}
  firstPlanAfter: 0.066829s
name: 'Two paint lines over five days: least cost, then least washing, where dark to light takes longest'
