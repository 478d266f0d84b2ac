name: A joinery's most profitable order book for 160 hours, with timber and varnish in short supply
productMix:
  routing: ROUTING_FLOW_SHOP
  machines: [saw, router, spray booth]
  resources:
  - {id: timber, capacity: 5200}
  - {id: varnish, capacity: 190}
  products:
  - id: table
    income: 140
    wholeUnits: true
    maxQuantity: 60
    unitTimes: {saw: 0.5, router: 0.9, spray booth: 0.7}
    usage: {timber: 32, varnish: 1.2}
  - id: chair
    income: 45
    wholeUnits: true
    minQuantity: 40
    unitTimes: {saw: 0.2, router: 0.35, spray booth: 0.25}
    usage: {timber: 7, varnish: 0.4}
  - id: shelf
    income: 38
    wholeUnits: true
    maxQuantity: 150
    unitTimes: {saw: 0.3, spray booth: 0.2}
    usage: {timber: 12, varnish: 0.3}
  - id: bench
    income: 85
    wholeUnits: true
    unitTimes: {saw: 0.6, router: 0.3, spray booth: 0.4}
    usage: {timber: 24, varnish: 0.7}
objectives:
- {metric: METRIC_INCOME}
- {metric: METRIC_MAKESPAN, limit: 160}
