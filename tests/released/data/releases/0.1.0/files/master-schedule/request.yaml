name: 'Master schedule: 14 orders over six days, with a holiday and a small buffer'
masterSchedule:
  periods: 6
  bufferCapacity: 2500
  stages:
  - id: assembly
    machineCount: 6
    timePerPeriod: [480, 480, 480, 0, 480, 480]
  - id: test
    machineCount: 4
    timePerPeriod: [480, 480, 480, 0, 480, 480]
  - id: packing
    machineCount: 3
    timePerPeriod: [480, 480, 480, 0, 480, 480]
  products:
  - id: router
    lotSize: 100
    unitTimes: {assembly: 1, test: 0.6, packing: 0.2}
  - id: gateway
    lotSize: 50
    unitTimes: {assembly: 1.5, test: 1.2, packing: 0.3}
  - id: sensor
    lotSize: 200
    unitTimes: {assembly: 0.4, packing: 0.25}
  orders:
  - {id: SO-101, product: router, quantity: 900, due: 1}
  - {id: SO-102, product: sensor, quantity: 1500, due: 1}
  - {id: SO-103, product: gateway, quantity: 400, due: 2}
  - {id: SO-104, product: router, quantity: 1300, due: 2}
  - {id: SO-105, product: sensor, quantity: 2000, due: 3}
  - {id: SO-106, product: router, quantity: 700, due: 3}
  - {id: SO-107, product: gateway, quantity: 500, arrival: 2, due: 4}
  - {id: SO-108, product: router, quantity: 1400, due: 5}
  - {id: SO-109, product: gateway, quantity: 900, arrival: 3, due: 5, weight: 3}
  - {id: SO-110, product: sensor, quantity: 1800, due: 5}
  - {id: SO-111, product: router, quantity: 1100, arrival: 4, due: 5}
  - {id: SO-112, product: sensor, quantity: 900, due: 6}
  - {id: SO-113, product: gateway, quantity: 600, due: 6}
  - {id: SO-114, product: router, quantity: 500, arrival: 5, due: 6}
