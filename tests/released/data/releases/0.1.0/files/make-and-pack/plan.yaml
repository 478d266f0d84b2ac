status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {makespan: 11.6, totalTardiness: 0.0, totalEarliness: 29.4, maxTardiness: 0.0, tardyJobs: 0.0, earlyJobs: 3.0,
    totalCompletionTime: 42.6, totalFlowTime: 26.5, totalSetupTime: 0.0, totalCost: 798.0}
  makeAndPack:
    batches:
    - order: wall-white
      quantity: 1000.0
      steps:
      - {stage: mix, machine: big-mixer, start: 0.0, end: 4.5, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T09:30:00Z',
        accelerator: dispersant}
      - {stage: fill, machine: drum-line, start: 4.5, end: 7.0, startAt: '2027-03-01T09:30:00Z', endAt: '2027-03-01T12:00:00Z'}
    - order: wall-white
      quantity: 400.0
      steps:
      - {stage: mix, machine: big-mixer, start: 4.5, end: 7.6, startAt: '2027-03-01T09:30:00Z', endAt: '2027-03-01T12:36:00Z'}
      - {stage: fill, machine: drum-line, start: 7.6, end: 8.9, startAt: '2027-03-01T12:36:00Z', endAt: '2027-03-01T13:54:00Z'}
    - order: barn-red
      quantity: 500.0
      steps:
      - {stage: mix, machine: small-mixer, start: 0.0, end: 4.0, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T09:00:00Z'}
      - {stage: fill, machine: tin-line, start: 4.0, end: 6.0, startAt: '2027-03-01T09:00:00Z', endAt: '2027-03-01T11:00:00Z'}
    - order: barn-red
      quantity: 400.0
      steps:
      - {stage: mix, machine: small-mixer, start: 4.0, end: 7.4, startAt: '2027-03-01T09:00:00Z', endAt: '2027-03-01T12:24:00Z'}
      - {stage: fill, machine: tin-line, start: 7.4, end: 9.1, startAt: '2027-03-01T12:24:00Z', endAt: '2027-03-01T14:06:00Z'}
    - order: primer
      quantity: 500.0
      steps:
      - {stage: mix, machine: big-mixer, start: 7.6, end: 10.1, startAt: '2027-03-01T12:36:00Z', endAt: '2027-03-01T15:06:00Z'}
      - {stage: fill, machine: drum-line, start: 10.1, end: 11.6, startAt: '2027-03-01T15:06:00Z', endAt: '2027-03-01T16:36:00Z'}
    orders:
    - {order: wall-white, batchCount: 2, start: 0.0, end: 8.9, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T13:54:00Z'}
    - {order: barn-red, batchCount: 2, start: 0.0, end: 9.1, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T14:06:00Z'}
    - {order: primer, batchCount: 1, start: 7.6, end: 11.6, startAt: '2027-03-01T12:36:00Z', endAt: '2027-03-01T16:36:00Z'}
    machines:
    - {machine: big-mixer, busyTime: 10.1, idleTime: 1.5}
    - {machine: small-mixer, busyTime: 7.4, idleTime: 4.2}
    - {machine: tin-line, busyTime: 3.7, idleTime: 7.9}
    - {machine: drum-line, busyTime: 5.3, idleTime: 6.3}
objectives:
- {metric: METRIC_TOTAL_TARDINESS, bound: 0.0, proven: true}
- {metric: METRIC_TOTAL_COST, bound: 798.0, proven: true}
statistics:
  elapsed: 0.239497s
  workers: 2
  work: 0.325903843
  grids:
  - {name: time, step: 0.05, exact: true}
  - {name: batch size, step: 100.0, exact: true}
  - {name: money, step: 0.5, exact: true}
  - {name: weight, step: 1.0, exact: true}
  firstPlanAfter: 0.064399s
name: 'Make and pack: paint in batches, with shifts, washing between colours and an additive'
