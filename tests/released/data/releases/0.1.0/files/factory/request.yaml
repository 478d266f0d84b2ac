# Three days in a small maker of steel cabinets: cut, bend, weld, coat, cure and pack.
name: Cabinet works, week 10
shop:
  time_unit: hours
  origin_at: 2027-03-08T06:00:00+01:00
  time_zone: Europe/Berlin

  calendars:
    - id: two-shifts
      shifts:
        - {days: &weekdays [monday, tuesday, wednesday, thursday, friday], start: "06:00", end: "22:00"}
    - id: days
      shifts:
        - {days: *weekdays, start: "07:00", end: "12:00"}
        - {days: *weekdays, start: "12:30", end: "17:00"}

  resources:
    - {id: welders, capacity: 2, calendar: two-shifts}
    - {id: painter, calendar: days}

  setup_tables:
    - id: powder  # going to a lighter colour takes a full clean of the booth
      default_duration: 0.5
      needs: [{resource: painter}]
      setups:
        - {from_family: black, to_family: grey, duration: 1, cost: 40}
        - {from_family: grey, to_family: white, duration: 1, cost: 40}
        - {from_family: black, to_family: white, forbidden: true}

  machines:
    - {id: laser, calendar: two-shifts, cost_rate: 90}
    - id: press-brake
      calendar: two-shifts
      downtimes: [{start_at: "2027-03-08T14:00:00+01:00", end_at: "2027-03-08T16:00:00+01:00"}]
    - {id: weld-bay-1, calendar: two-shifts}
    - {id: weld-bay-2, calendar: two-shifts}
    - {id: booth, calendar: two-shifts, setup_table: powder, initial_family: grey}
    - {id: oven, cost_rate: 25}
    - {id: packing, calendar: two-shifts}

  stages:
    - {id: welding, machines: [weld-bay-1, weld-bay-2]}

  jobs:
    - id: lockers
      family: grey
      quantity: 20
      due_at: 2027-03-09T14:00:00+01:00
      operations: &cabinet
        - {id: cut, machine: laser, duration: 0.5, duration_per_unit: 0.1, pausable: true}
        - {id: bend, machine: press-brake, duration_per_unit: 0.1, pausable: true}
        - {id: weld, stage: welding, duration_per_unit: 0.25, pausable: true, needs: [{resource: welders}]}
        - {id: coat, machine: booth, duration: 0.5, duration_per_unit: 0.05, needs: [{resource: painter}]}
        - {id: cure, machine: oven, duration: 1.5, max_wait: 0.5}  # loose powder must not hang for long
        - {id: pack, machine: packing, duration_per_unit: 0.1, min_wait: 1, pausable: true}  # once it has cooled
    - {id: switch-boxes, family: white, quantity: 10, weight: 3, due_at: "2027-03-08T20:00:00+01:00", operations: *cabinet}
    - {id: tool-chests, family: black, quantity: 15, due_at: "2027-03-09T18:00:00+01:00", operations: *cabinet}
    - id: server-racks
      family: black
      quantity: 25
      weight: 2
      release_at: 2027-03-08T12:00:00+01:00  # when the sheet arrives
      due_at: 2027-03-09T22:00:00+01:00
      operations: *cabinet
    - id: lab-cabinets
      family: white
      quantity: 20
      due_at: 2027-03-09T14:00:00+01:00
      deadline_at: 2027-03-10T18:00:00+01:00
      operations: *cabinet

objectives:
  - metric: total_tardiness
  - metric: makespan
