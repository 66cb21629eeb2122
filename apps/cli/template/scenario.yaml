# `rum sim scenario.yaml` runs this in virtual time, and `rum up scenario.yaml` live, with a dashboard.
duration: 5min
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R, role: router, at: [70, 0] }
  - { name: E, role: end, at: [140, 0], plugins: [{ use: ./plugin.ts, with: { step: 2 } }] }
