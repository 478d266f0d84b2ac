status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {makespan: 1680.0, totalTardiness: 0.0, totalEarliness: 150.0, maxTardiness: 0.0, tardyJobs: 0.0, earlyJobs: 2.0,
    totalCompletionTime: 3690.0, totalFlowTime: 3045.0, totalSetupTime: 15.0, totalCost: 0.0}
  shop:
    operations:
    - {job: frame, operation: cut, machine: saw, start: 0.0, end: 60.0, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T06:00:00Z'}
    - {job: frame, operation: mill, machine: mill-2, start: 60.0, end: 300.0, startAt: '2027-03-01T06:00:00Z', endAt: '2027-03-01T10:00:00Z'}
    - job: frame
      operation: coat
      machine: paint
      start: 390.0
      end: 480.0
      startAt: '2027-03-01T11:30:00Z'
      endAt: '2027-03-01T13:00:00Z'
      setup: {start: 375.0, end: 390.0, startAt: '2027-03-01T11:15:00Z', endAt: '2027-03-01T11:30:00Z', duration: 15.0, fromFamily: white,
        toFamily: black}
    - {job: bracket, operation: cut, machine: saw, start: 135.0, end: 180.0, startAt: '2027-03-01T07:15:00Z', endAt: '2027-03-01T08:00:00Z'}
    - {job: bracket, operation: mill, machine: mill-1, start: 180.0, end: 300.0, startAt: '2027-03-01T08:00:00Z', endAt: '2027-03-01T10:00:00Z'}
    - {job: bracket, operation: coat, machine: paint, start: 300.0, end: 360.0, startAt: '2027-03-01T10:00:00Z', endAt: '2027-03-01T11:00:00Z'}
    - {job: shaft, operation: cut, machine: saw, start: 270.0, end: 300.0, startAt: '2027-03-01T09:30:00Z', endAt: '2027-03-01T10:00:00Z'}
    - {job: shaft, operation: mill, machine: mill-1, start: 300.0, end: 450.0, startAt: '2027-03-01T10:00:00Z', endAt: '2027-03-01T12:30:00Z'}
    - {job: cover, operation: cut, machine: saw, start: 60.0, end: 135.0, startAt: '2027-03-01T06:00:00Z', endAt: '2027-03-01T07:15:00Z'}
    - {job: cover, operation: coat, machine: paint, start: 150.0, end: 240.0, startAt: '2027-03-01T07:30:00Z', endAt: '2027-03-01T09:00:00Z'}
    - {job: housing, operation: cut, machine: saw, start: 180.0, end: 270.0, startAt: '2027-03-01T08:00:00Z', endAt: '2027-03-01T09:30:00Z'}
    - {job: housing, operation: mill, machine: mill-2, start: 300.0, end: 1560.0, startAt: '2027-03-01T10:00:00Z', endAt: '2027-03-02T07:00:00Z'}
    - {job: housing, operation: coat, machine: paint, start: 1560.0, end: 1680.0, startAt: '2027-03-02T07:00:00Z', endAt: '2027-03-02T09:00:00Z'}
    jobs:
    - {job: frame, start: 0.0, end: 480.0, startAt: '2027-03-01T05:00:00Z', endAt: '2027-03-01T13:00:00Z'}
    - {job: bracket, start: 135.0, end: 360.0, startAt: '2027-03-01T07:15:00Z', endAt: '2027-03-01T11:00:00Z'}
    - {job: shaft, start: 270.0, end: 450.0, startAt: '2027-03-01T09:30:00Z', endAt: '2027-03-01T12:30:00Z'}
    - {job: cover, start: 60.0, end: 240.0, startAt: '2027-03-01T06:00:00Z', endAt: '2027-03-01T09:00:00Z'}
    - {job: housing, start: 180.0, end: 1680.0, startAt: '2027-03-01T08:00:00Z', endAt: '2027-03-02T09:00:00Z'}
    machines:
    - machine: saw
      busyTime: 300.0
      idleTime: 420.0
      nonWorking:
      - {start: 480.0, end: 1440.0, startAt: '2027-03-01T13:00:00Z', endAt: '2027-03-02T05:00:00Z'}
    - machine: mill-1
      busyTime: 270.0
      idleTime: 330.0
      nonWorking:
      - {start: 480.0, end: 1560.0, startAt: '2027-03-01T13:00:00Z', endAt: '2027-03-02T07:00:00Z'}
    - machine: mill-2
      busyTime: 540.0
      idleTime: 180.0
      nonWorking:
      - {start: 480.0, end: 1440.0, startAt: '2027-03-01T13:00:00Z', endAt: '2027-03-02T05:00:00Z'}
    - machine: paint
      busyTime: 360.0
      setupTime: 15.0
      idleTime: 345.0
      nonWorking:
      - {start: 480.0, end: 1440.0, startAt: '2027-03-01T13:00:00Z', endAt: '2027-03-02T05:00:00Z'}
objectives:
- {metric: METRIC_TOTAL_TARDINESS, bound: 0.0, proven: true}
- {metric: METRIC_MAKESPAN, bound: 1680.0, proven: true}
statistics:
  elapsed: 0.081874s
  workers: 2
  work: 0.02793765784615385
  grids:
  - {name: time, step: 1.0, exact: true}
  - {name: weight, step: 1.0, exact: true}
  firstPlanAfter: 0.065844s
name: A workshop with real dates, shifts, a downtime and colour changeovers
