name: A workshop with real dates, shifts, a downtime and colour changeovers
shop:
  timeUnit: TIME_UNIT_MINUTES
  originAt: '2027-03-01T06:00:00+01:00'
  timeZone: Europe/Berlin
  machines:
  - {id: saw, calendar: early}
  - id: mill-1
    calendar: early
    downtimes:
    - {startAt: '2027-03-02T06:00:00+01:00', endAt: '2027-03-02T08:00:00+01:00'}
  - {id: mill-2, calendar: early}
  - {id: paint, calendar: early, setupTable: colours, initialFamily: white}
  jobs:
  - id: frame
    dueAt: '2027-03-01T14:00:00+01:00'
    weight: 2
    family: black
    operations:
    - {id: cut, machine: saw, duration: 60}
    - id: mill
      alternatives:
      - {machine: mill-1, duration: 180}
      - {machine: mill-2, duration: 240}
    - {id: coat, machine: paint, duration: 90}
  - id: bracket
    dueAt: '2027-03-01T12:00:00+01:00'
    family: white
    operations:
    - {id: cut, machine: saw, duration: 45}
    - {id: mill, machine: mill-1, duration: 120}
    - {id: coat, machine: paint, duration: 60}
  - id: shaft
    dueAt: '2027-03-01T14:00:00+01:00'
    operations:
    - {id: cut, machine: saw, duration: 30}
    - id: mill
      alternatives:
      - {machine: mill-1, duration: 150}
      - {machine: mill-2, duration: 195}
  - id: cover
    dueAt: '2027-03-01T10:00:00+01:00'
    family: white
    operations:
    - {id: cut, machine: saw, duration: 75}
    - {id: coat, machine: paint, duration: 90}
  - id: housing
    dueAt: '2027-03-02T12:00:00+01:00'
    family: black
    operations:
    - {id: cut, machine: saw, duration: 90}
    - {id: mill, machine: mill-2, duration: 300, pausable: true}
    - {id: coat, machine: paint, duration: 120}
  calendars:
  - id: early
    holidays: ['2027-03-26']
    shifts:
    - days: [WEEKDAY_MONDAY, WEEKDAY_TUESDAY, WEEKDAY_WEDNESDAY, WEEKDAY_THURSDAY, WEEKDAY_FRIDAY]
      start: 06:00
      end: '14:00'
  setupTables:
  - id: colours
    setups:
    - {fromFamily: white, toFamily: black, duration: 15}
    - {fromFamily: black, toFamily: white, duration: 45}
objectives:
- {metric: METRIC_TOTAL_TARDINESS}
- {metric: METRIC_MAKESPAN}
options: {timeLimit: 10s}
