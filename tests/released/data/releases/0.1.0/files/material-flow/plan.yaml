status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {totalCost: 22180.0, utilization: 4.503571428571428}
  materialFlow:
    facilities:
    - id: D1
      stage: dispersion
      load: 3000.0
      utilization: 0.375
      materials: {dispersant: 300.0, pigment: 1500.0, water: 1200.0}
    - id: D2
      stage: dispersion
      load: 12000.0
      utilization: 1.0
      materials: {dispersant: 1200.0, pigment: 6000.0, water: 4800.0}
    - id: L1
      stage: let-down
      load: 0.0
      utilization: 0.0
      materials: {thickener: 0.0, binder: 0.0}
    - id: L2
      stage: let-down
      load: 16000.0
      utilization: 1.0
      materials: {thickener: 800.0, binder: 7200.0}
      inflow: 8000.0
    - id: L3
      stage: let-down
      load: 14000.0
      utilization: 0.7
      materials: {thickener: 700.0, binder: 6300.0}
      inflow: 7000.0
    - {id: F1, stage: filling, load: 6000.0, utilization: 0.42857142857142855, inflow: 6000.0}
    - {id: F2, stage: filling, load: 24000.0, utilization: 1.0, inflow: 24000.0}
    output: 30000.0
objectives:
- {metric: METRIC_TOTAL_COST, bound: 22180.0, proven: true}
- {metric: METRIC_UTILIZATION, bound: 4.503571428571429, proven: true}
statistics:
  elapsed: 0.011251s
  workers: 2
  work: 0.0041600000000000005
  grids:
  - {name: load, step: 1.0e-09, exact: true}
  firstPlanAfter: 0.011136s
name: A paint plant's cheapest way to fill 30 tonnes, and what to feed each vessel
