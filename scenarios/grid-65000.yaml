# 65,025 nodes switched on at once, which is nearly all that short addresses allow. Each router has eight end nodes
# around it, and the next router is 66 m away. The run takes twenty minutes and most of 2 GiB.
duration: 3630s
network: { channel: 20 }
medium: { lossAt1m: 46.6777, exponent: 3, txPower: 0, sensitivity: -106.58, cutoff: -107 }
grid: { side: 255, spacing: 22, routerEvery: 3 }
traffic:
  - { from: all, to: n32512, every: 2400s, bytes: 22, start: 3000s, until: 3600s }
