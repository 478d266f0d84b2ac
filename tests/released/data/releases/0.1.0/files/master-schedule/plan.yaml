status: SOLVE_STATUS_OPTIMAL
stopReason: STOP_REASON_COMPLETED
solutions:
- metrics: {totalTardiness: 1.0, totalEarliness: 4.0, maxTardiness: 1.0, tardyJobs: 1.0, earlyJobs: 2.0, peakMachines: 12.0}
  masterSchedule:
    assignments:
    - {order: SO-101, period: 1}
    - {order: SO-102, period: 1}
    - {order: SO-103, period: 2}
    - {order: SO-104, period: 2}
    - {order: SO-110, period: 2}
    - {order: SO-105, period: 3}
    - {order: SO-106, period: 3}
    - {order: SO-107, period: 3}
    - {order: SO-108, period: 5}
    - {order: SO-109, period: 5}
    - {order: SO-111, period: 6}
    - {order: SO-112, period: 6}
    - {order: SO-113, period: 6}
    - {order: SO-114, period: 6}
    periods:
    - period: 1
      machines: 8
      stages:
      - {stage: assembly, machines: 4, load: 1500.0, capacity: 2880.0}
      - {stage: test, machines: 2, load: 540.0, capacity: 1920.0}
      - {stage: packing, machines: 2, load: 555.0, capacity: 1440.0}
    - period: 2
      machines: 11
      bufferLevel: 1800.0
      stages:
      - {stage: assembly, machines: 6, load: 2620.0, capacity: 2880.0}
      - {stage: test, machines: 3, load: 1260.0, capacity: 1920.0}
      - {stage: packing, machines: 2, load: 830.0, capacity: 1440.0}
    - period: 3
      machines: 10
      bufferLevel: 2300.0
      stages:
      - {stage: assembly, machines: 5, load: 2250.0, capacity: 2880.0}
      - {stage: test, machines: 3, load: 1020.0, capacity: 1920.0}
      - {stage: packing, machines: 2, load: 790.0, capacity: 1440.0}
    - period: 4
      bufferLevel: 1800.0
      stages:
      - {stage: assembly}
      - {stage: test}
      - {stage: packing}
    - period: 5
      machines: 12
      stages:
      - {stage: assembly, machines: 6, load: 2750.0, capacity: 2880.0}
      - {stage: test, machines: 4, load: 1920.0, capacity: 1920.0}
      - {stage: packing, machines: 2, load: 550.0, capacity: 1440.0}
    - period: 6
      machines: 12
      stages:
      - {stage: assembly, machines: 6, load: 2860.0, capacity: 2880.0}
      - {stage: test, machines: 4, load: 1680.0, capacity: 1920.0}
      - {stage: packing, machines: 2, load: 725.0, capacity: 1440.0}
    capacityRatios:
    - {due: 1, local: 0.520833333333, localStage: assembly, cumulative: 0.520833333333, cumulativeStage: assembly, cumulativeFrom: 1}
    - {due: 2, local: 0.659722222222, localStage: assembly, cumulative: 0.590277777778, cumulativeStage: assembly, cumulativeFrom: 1}
    - {due: 3, local: 0.520833333333, localStage: assembly, cumulative: 0.56712962963, cumulativeStage: assembly, cumulativeFrom: 1}
    - {due: 4, local: Infinity, localStage: assembly, cumulative: 0.653935185185, cumulativeStage: assembly, cumulativeFrom: 1}
    - {due: 5, local: 1.586805555556, localStage: assembly, cumulative: 0.887152777778, cumulativeStage: assembly, cumulativeFrom: 1}
    - {due: 6, local: 0.611111111111, localStage: assembly, cumulative: 0.831944444444, cumulativeStage: assembly, cumulativeFrom: 1}
objectives:
- {metric: METRIC_TARDY_JOBS, bound: 1.0, proven: true}
- {metric: METRIC_EARLY_JOBS, bound: 2.0, proven: true}
- {metric: METRIC_PEAK_MACHINES, bound: 12.0, proven: true}
statistics:
  elapsed: 0.065921s
  workers: 2
  work: 0.023284603999999997
  grids:
  - {name: time, step: 1.0, exact: true}
  - {name: quantity, step: 1.0, exact: true}
  - {name: weight, step: 1.0, exact: true}
  firstPlanAfter: 0.059774s
name: 'Master schedule: 14 orders over six days, with a holiday and a small buffer'
