status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {makespan: 225.0, totalTardiness: 75.0, totalEarliness: 140.0, maxTardiness: 75.0, tardyJobs: 1.0, earlyJobs: 4.0,
    totalCompletionTime: 955.0, totalFlowTime: 720.0, totalSetupTime: 0.0, totalCost: 0.0}
  shop:
    operations:
    - {job: frame, operation: cut, machine: saw, start: 0.0, end: 45.0}
    - {job: frame, operation: mill, machine: mill-1, start: 45.0, end: 135.0}
    - {job: frame, operation: coat, machine: paint, start: 135.0, end: 195.0}
    - {job: bracket, operation: cut, machine: saw, start: 105.0, end: 135.0}
    - {job: bracket, operation: mill, machine: mill-1, start: 135.0, end: 195.0}
    - {job: bracket, operation: coat, machine: paint, start: 195.0, end: 225.0}
    - {job: shaft, operation: cut, machine: saw, start: 85.0, end: 105.0}
    - {job: shaft, operation: mill, machine: mill-2, start: 105.0, end: 205.0}
    - {job: cover, operation: cut, machine: saw, start: 45.0, end: 85.0}
    - {job: cover, operation: coat, machine: paint, start: 85.0, end: 135.0}
    jobs:
    - {job: frame, start: 0.0, end: 195.0}
    - job: bracket
      start: 105.0
      end: 225.0
      tardiness: 75.0
      delays:
      - {cause: SHOP_DELAY_CAUSE_MACHINE_BUSY, subject: saw, duration: 105.0}
    - {job: shaft, start: 85.0, end: 205.0}
    - {job: cover, start: 45.0, end: 135.0}
    machines:
    - {machine: saw, busyTime: 135.0, idleTime: 90.0}
    - {machine: mill-1, busyTime: 150.0, idleTime: 75.0}
    - {machine: mill-2, busyTime: 100.0, idleTime: 125.0}
    - {machine: paint, busyTime: 140.0, idleTime: 85.0}
objectives:
- {metric: METRIC_MAKESPAN, bound: 225.0, proven: true}
statistics:
  elapsed: 0.012918s
  workers: 2
  work: 0.004594485000000001
  grids:
  - {name: time, step: 1.0, exact: true}
  firstPlanAfter: 0.012901s
name: Four orders with due dates, some with a choice of machines
