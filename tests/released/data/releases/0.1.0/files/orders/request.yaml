name: Four orders with due dates, some with a choice of machines
shop:
  machines:
  - {id: saw}
  - {id: mill-1}
  - {id: mill-2}
  - {id: paint}
  jobs:
  - id: frame
    due: 240
    weight: 2
    operations:
    - {id: cut, machine: saw, duration: 45}
    - id: mill
      alternatives:
      - {machine: mill-1, duration: 90}
      - {machine: mill-2, duration: 120}
    - {id: coat, machine: paint, duration: 60}
  - id: bracket
    due: 150
    operations:
    - {id: cut, machine: saw, duration: 30}
    - {id: mill, machine: mill-1, duration: 60}
    - {id: coat, machine: paint, duration: 30}
  - id: shaft
    due: 210
    operations:
    - {id: cut, machine: saw, duration: 20}
    - id: mill
      alternatives:
      - {machine: mill-1, duration: 75}
      - {machine: mill-2, duration: 100}
  - id: cover
    due: 180
    operations:
    - {id: cut, machine: saw, duration: 40}
    - {id: coat, machine: paint, duration: 50}
