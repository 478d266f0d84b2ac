name: 'Make and pack: paint in batches, with shifts, washing between colours and an additive'
makeAndPack:
  timeUnit: TIME_UNIT_HOURS
  originAt: '2027-03-01T06:00:00+01:00'
  timeZone: Europe/Berlin
  calendars:
  - id: two-shifts
    shifts:
    - {start: '06:00', end: '22:00'}
  setupTables:
  - id: washing
    defaultDuration: 0.5
    setups:
    - {fromFamily: red, toFamily: white, duration: 2, cost: 60}
  machines:
  - {id: big-mixer, minBatch: 400, maxBatch: 1000, fixedTime: 1.5, timePerUnit: 0.004, fixedCostRate: 40, variableCostRate: 25,
    setupTable: washing, initialFamily: white}
  - {id: small-mixer, minBatch: 200, maxBatch: 500, fixedTime: 1, timePerUnit: 0.006, fixedCostRate: 25, variableCostRate: 20,
    setupTable: washing, initialFamily: red}
  - {id: tin-line, maxBatch: 1000, fixedTime: 0.5, timePerUnit: 0.003, fixedCostRate: 30, variableCostRate: 30, calendar: two-shifts,
    pausable: true}
  - {id: drum-line, minBatch: 400, maxBatch: 1000, fixedTime: 0.5, timePerUnit: 0.002, fixedCostRate: 30, variableCostRate: 30,
    calendar: two-shifts}
  stages:
  - id: mix
    machines: [big-mixer, small-mixer]
  - id: fill
    machines: [tin-line, drum-line]
  forbiddenPaths:
  - {fromMachine: small-mixer, toMachine: drum-line}
  batchStep: 100
  orders:
  - id: wall-white
    quantity: 1400
    family: white
    dueAt: '2027-03-01T15:00:00+01:00'
    accelerators:
    - {id: dispersant, stage: mix, timeReduction: 0.25, costPerUnit: 0.05}
  - id: barn-red
    quantity: 900
    family: red
    dueAt: '2027-03-01T20:00:00+01:00'
    forbiddenMachines: [drum-line]
  - id: primer
    quantity: 500
    family: white
    dueAt: '2027-03-02T08:00:00+01:00'
    rates:
    - {machine: big-mixer, timePerUnit: 0.002}
objectives:
- {metric: METRIC_TOTAL_TARDINESS}
- {metric: METRIC_TOTAL_COST}
options: {timeLimit: 2s}
