# One floor of an office, 100 m by 50 m: two corridors and a hall between them, with routers on the ceilings and
# sensors in the rooms, half of them on batteries. Walls make the signal fall quickly and unevenly; people make it change.
duration: 30min
network: { channel: 20 }
medium: { lossAt1m: 40, exponent: 4, sensitivity: -95, shadowing: 6, fading: 3 }
nodes:
  - { name: gateway, role: coordinator, at: [4, 12] }
  # The south corridor and its rooms.
  - { name: south1, role: router, at: [16, 12], apps: [ipso] }
  - { name: south2, role: router, at: [29, 12], apps: [ipso] }
  - { name: south3, role: router, at: [42, 12], apps: [ipso] }
  - { name: south4, role: router, at: [55, 12], apps: [ipso] }
  - { name: south5, role: router, at: [68, 12], apps: [ipso] }
  - { name: south6, role: router, at: [81, 12], apps: [ipso] }
  - { name: south7, role: router, at: [94, 12], apps: [ipso] }
  - { name: room101, role: end, at: [8, 5], apps: [ipso, sensor], sleep: 10s }
  - { name: room102, role: end, at: [20, 19], apps: [ipso, sensor] }
  - { name: room103, role: end, at: [32, 5], apps: [ipso, sensor], sleep: 10s }
  - { name: room104, role: end, at: [44, 19], apps: [ipso, sensor] }
  - { name: room105, role: end, at: [56, 5], apps: [ipso, sensor], sleep: 10s }
  - { name: room106, role: end, at: [68, 19], apps: [ipso, sensor] }
  - { name: room107, role: end, at: [80, 5], apps: [ipso, sensor], sleep: 10s }
  - { name: room108, role: end, at: [92, 19], apps: [ipso, sensor] }
  # The north corridor and its rooms.
  - { name: north1, role: router, at: [10, 38], apps: [ipso] }
  - { name: north2, role: router, at: [23, 38], apps: [ipso] }
  - { name: north3, role: router, at: [36, 38], apps: [ipso] }
  - { name: north4, role: router, at: [49, 38], apps: [ipso] }
  - { name: north5, role: router, at: [62, 38], apps: [ipso] }
  - { name: north6, role: router, at: [75, 38], apps: [ipso] }
  - { name: north7, role: router, at: [88, 38], apps: [ipso] }
  - { name: room201, role: end, at: [8, 45], apps: [ipso, sensor], sleep: 10s }
  - { name: room202, role: end, at: [20, 31], apps: [ipso, sensor] }
  - { name: room203, role: end, at: [32, 45], apps: [ipso, sensor], sleep: 10s }
  - { name: room204, role: end, at: [44, 31], apps: [ipso, sensor] }
  - { name: room205, role: end, at: [56, 45], apps: [ipso, sensor], sleep: 10s }
  - { name: room206, role: end, at: [68, 31], apps: [ipso, sensor] }
  - { name: room207, role: end, at: [80, 45], apps: [ipso, sensor], sleep: 10s }
  - { name: room208, role: end, at: [92, 31], apps: [ipso, sensor] }
  # The hall and the stairs join the corridors.
  - { name: stairs, role: router, at: [3, 25], apps: [ipso, sensor] }
  - { name: hall1, role: router, at: [46, 21], apps: [ipso, sensor] }
  - { name: hall2, role: router, at: [52, 30], apps: [ipso, sensor] }
  - { name: kitchen, role: router, at: [97, 25], apps: [ipso, sensor] }
traffic:
  - { from: all, to: gateway, every: 30s, bytes: 40, start: 2min, until: 29min }
  - { from: gateway, to: all, every: 2min, bytes: 20, start: 2min, until: 28min }
