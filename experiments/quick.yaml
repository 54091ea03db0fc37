# How do StealthDust and the baseline compare as V_m, m and the share of silent validators change?
# A first look, with too few payments to publish.
# Takes about 10 s.
name: quick
clock: virtual
protocol: [stealthdust, baseline]
validators: 48
candidates: [24, 48] # V_m
quorum: [6, 9] # m
adversary:
  fraction: [0, 0.1]
  strategy: silent
network:
  delay: 20ms
load:
  rate: 10
  duration: 4s
  warmup: 300ms
  deadline: 1500ms
  settlements: 1
  redeems: 2
