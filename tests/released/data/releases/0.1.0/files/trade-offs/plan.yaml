status: SOLVE_STATUS_FEASIBLE
stopReason: STOP_REASON_SOLUTION_LIMIT
solutions:
- metrics: {makespan: 29.0, totalTardiness: 83.0, totalEarliness: 14.0, maxTardiness: 18.0, tardyJobs: 5.0, earlyJobs: 6.0,
    totalCompletionTime: 223.0, totalFlowTime: 181.0, totalSetupTime: 0.0, totalCost: 0.0}
  shop:
    operations:
    - {job: bracket, operation: mill, machine: mill, start: 7.0, end: 8.0}
    - {job: bracket, operation: turn, machine: lathe, start: 9.0, end: 14.0}
    - {job: flange, operation: turn, machine: lathe, start: 0.0, end: 9.0}
    - {job: flange, operation: mill, machine: mill, start: 9.0, end: 12.0}
    - {job: housing, operation: turn, machine: lathe, start: 14.0, end: 21.0}
    - {job: housing, operation: mill, machine: mill, start: 21.0, end: 27.0}
    - {job: shaft, operation: mill, machine: mill, start: 0.0, end: 7.0}
    - {job: shaft, operation: turn, machine: lathe, start: 21.0, end: 29.0}
    jobs:
    - {job: bracket, start: 7.0, end: 14.0}
    - {job: flange, start: 0.0, end: 12.0}
    - job: housing
      start: 14.0
      end: 27.0
      tardiness: 11.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: lathe, duration: 14.0}
    - job: shaft
      start: 0.0
      end: 29.0
      tardiness: 18.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: lathe, duration: 14.0}
    machines:
    - {machine: lathe, busyTime: 29.0}
    - {machine: mill, busyTime: 17.0, idleTime: 12.0}
- metrics: {makespan: 38.0, totalTardiness: 68.0, totalEarliness: 40.0, maxTardiness: 22.0, tardyJobs: 7.0, earlyJobs: 4.0,
    totalCompletionTime: 182.0, totalFlowTime: 121.0, totalSetupTime: 0.0, totalCost: 0.0}
  tradeOff: -0.21951219512195122
  shop:
    operations:
    - {job: bracket, operation: mill, machine: mill, start: 0.0, end: 1.0}
    - {job: bracket, operation: turn, machine: lathe, start: 1.0, end: 6.0}
    - {job: flange, operation: turn, machine: lathe, start: 16.0, end: 25.0}
    - {job: flange, operation: mill, machine: mill, start: 25.0, end: 28.0}
    - {job: housing, operation: turn, machine: lathe, start: 25.0, end: 32.0}
    - {job: housing, operation: mill, machine: mill, start: 32.0, end: 38.0}
    - {job: shaft, operation: mill, machine: mill, start: 1.0, end: 8.0}
    - {job: shaft, operation: turn, machine: lathe, start: 8.0, end: 16.0}
    jobs:
    - {job: bracket, start: 0.0, end: 6.0}
    - job: flange
      start: 16.0
      end: 28.0
      tardiness: 13.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: lathe, duration: 13.0}
      - {cause: SHOP_DELAY_CAUSE_HELD_BACK, subject: lathe, duration: 3.0}
    - job: housing
      start: 25.0
      end: 38.0
      tardiness: 22.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: lathe, duration: 22.0}
      - {cause: SHOP_DELAY_CAUSE_HELD_BACK, subject: lathe, duration: 3.0}
    - job: shaft
      start: 1.0
      end: 16.0
      tardiness: 5.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: mill, duration: 1.0}
    machines:
    - {machine: lathe, busyTime: 29.0, idleTime: 9.0}
    - {machine: mill, busyTime: 17.0, idleTime: 21.0}
objectives:
- {metric: METRIC_MAKESPAN, bound: 29.0, proven: true}
- {metric: METRIC_TOTAL_COMPLETION_TIME, bound: 182.0, proven: true}
statistics:
  elapsed: 0.046514s
  workers: 2
  work: 0.011577398000000001
  grids:
  - {name: time, step: 1.0, exact: true}
  - {name: weight, step: 1.0, exact: true}
  firstPlanAfter: 0.046494s
name: 'Finish the whole batch early, or each job early: every sensible plan'
