# Three routers in a row, all in range of the coordinator. The stronger a parent must be, the deeper the tree.
duration: 15min
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator, plugins: [{ use: ./strong-parents.ts, with: { minRssi: -88 } }] }
  - { name: R1, role: router, at: [20, 0], plugins: [{ use: ./strong-parents.ts, with: { minRssi: -88 } }] }
  - { name: R2, role: router, at: [40, 0], plugins: [{ use: ./strong-parents.ts, with: { minRssi: -88 } }] }
  - { name: R3, role: router, at: [60, 0], plugins: [{ use: ./strong-parents.ts, with: { minRssi: -88 } }] }
traffic: [{ from: R3, to: C, every: 1s, start: 13min, until: 14min }]
