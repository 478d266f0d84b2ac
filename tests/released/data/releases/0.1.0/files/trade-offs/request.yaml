name: 'Finish the whole batch early, or each job early: every sensible plan'
shop:
  machines:
  - {id: lathe}
  - {id: mill}
  jobs:
  - id: bracket
    due: 16
    weight: 4
    operations:
    - {id: mill, machine: mill, duration: 1}
    - {id: turn, machine: lathe, duration: 5}
  - id: flange
    due: 15
    weight: 2
    operations:
    - {id: turn, machine: lathe, duration: 9}
    - {id: mill, machine: mill, duration: 3}
  - id: housing
    due: 16
    weight: 1
    operations:
    - {id: turn, machine: lathe, duration: 7}
    - {id: mill, machine: mill, duration: 6}
  - id: shaft
    due: 11
    weight: 4
    operations:
    - {id: mill, machine: mill, duration: 7}
    - {id: turn, machine: lathe, duration: 8}
objectives:
- {metric: METRIC_MAKESPAN}
- {metric: METRIC_TOTAL_COMPLETION_TIME}
method: METHOD_PARETO
