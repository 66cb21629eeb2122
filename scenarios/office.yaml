# The start of a plan: a gateway indoors, and nothing else yet. docs/planning.md goes on from here.
duration: 20min
network: { channel: 20 }
# Free space at 2.4 GHz, furniture, and a radio with some noise around it. Walls come on top.
medium: { lossAt1m: 40, exponent: 3, sensitivity: -95 }
battery: { capacity: 2500, selfDischarge: 3 }
nodes:
  - { name: gateway, role: coordinator, at: [3, 10] }
traffic:
  - { from: all, to: gateway, every: 1min, start: 2min, until: 19min }
