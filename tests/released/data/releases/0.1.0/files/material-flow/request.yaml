name: A paint plant's cheapest way to fill 30 tonnes, and what to feed each vessel
materialFlow:
  minOutput: 30000
  stages:
  - id: dispersion
    recipe: {pigment: 5, water: 4, dispersant: 1}
    facilities:
    - {id: D1, capacity: 8000, unitCost: 0.9}
    - {id: D2, capacity: 12000, unitCost: 0.6}
  - id: let-down
    recipe: {binder: 0.9, thickener: 0.1}
    facilities:
    - {id: L1, capacity: 10000, unitCost: 0.35}
    - {id: L2, capacity: 16000, unitCost: 0.25}
    - {id: L3, capacity: 20000, unitCost: 0.3}
  - id: filling
    facilities:
    - {id: F1, capacity: 14000, unitCost: 0.2}
    - {id: F2, capacity: 24000, unitCost: 0.12}
