name: 'Two paint lines over five days: least cost, then least washing, where dark to light takes longest'
lotSizing:
  periods: 5
  quantityStep: 50
  items:
  - id: white
    demand: [600, 400, 700, 500, 800]
    holdingCost: [0.05]
    initialStock: 300
  - id: yellow
    demand: [0, 300, 0, 450, 200]
    holdingCost: [0.06]
  - id: red
    demand: [200, 0, 350, 0, 400]
    holdingCost: [0.08]
    initialStock: 200
  - id: black
    demand: [250, 250, 0, 300, 150]
    holdingCost: [0.04]
    backlogCost: [0.3]
  machines:
  - id: line-1
    capacity: [8]
    initialItem: white
    makes:
    - item: white
      unitTime: 0.005
      unitCost: [1.1]
      setupCost: [40]
    - item: yellow
      unitTime: 0.006
      unitCost: [1.3]
      setupCost: [40]
    - item: red
      unitTime: 0.006
      unitCost: [1.4]
      setupCost: [40]
    changeovers:
    - fromItem: white
      toItem: yellow
      time: [0.5]
      cost: [15]
    - fromItem: white
      toItem: red
      time: [0.5]
      cost: [15]
    - fromItem: yellow
      toItem: white
      time: [1.5]
      cost: [45]
    - fromItem: yellow
      toItem: red
      time: [0.5]
      cost: [15]
    - fromItem: red
      toItem: white
      time: [3]
      cost: [90]
    - fromItem: red
      toItem: yellow
      time: [2]
      cost: [60]
  - id: line-2
    capacity: [8, 8, 0, 8, 8]
    initialItem: black
    makes:
    - item: yellow
      unitTime: 0.008
      unitCost: [1.2]
      setupCost: [30]
    - item: red
      unitTime: 0.008
      unitCost: [1.3]
      setupCost: [30]
    - item: black
      unitTime: 0.008
      unitCost: [1]
      setupCost: [30]
    changeovers:
    - fromItem: yellow
      toItem: red
      time: [0.5]
      cost: [10]
    - fromItem: yellow
      toItem: black
      time: [0.5]
      cost: [10]
    - fromItem: red
      toItem: yellow
      time: [2]
      cost: [40]
    - fromItem: red
      toItem: black
      time: [0.5]
      cost: [10]
    - fromItem: black
      toItem: yellow
      time: [3.5]
      cost: [70]
    - fromItem: black
      toItem: red
      time: [2.5]
      cost: [50]
