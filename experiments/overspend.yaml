# How much grinding does it take to redeem more from a fund than it holds, and how close to the bound is the best play?
# An attempt may try 50 * grind seeds. With the cap on redeems, no grinding should create money.
# Takes about 90 s.
name: overspend
runtime: sim
crypto: modelled
protocol: stealthdust
validators: 100
quorum: 12 # m, which gives T = 8 and s2 = 25
adversary:
  fraction: 0.12
  attempts: 100
  grind: [4, 8, 12, 16, 24, 32, 48, 64]
network:
  hops: 0
cases:
  - {name: "StealthDust, serial", adversary.strategy: double-spend}
  - {name: "StealthDust, woven", adversary.strategy: overspend}
  - {name: "StealthDust, recycled", adversary: {strategy: overspend, recycle: true}}
  - {name: "With the cap, recycled", capRedeems: true, adversary: {strategy: overspend, recycle: true, grind: [4, 16, 64]}}
