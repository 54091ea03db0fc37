# How small may V_m be: what does a smaller ring save, and how often is a payment then erased?
# The load has f silent validators, and the attack f corrupt ones.
# Takes about 15 s.
name: candidates
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 200
quorum: 18 # m
candidates: [24, 36, 50, 75, 100, 125, 150, 200] # V_m
adversary:
  fraction: 0.12
  strategy: [silent, erase]
  attempts: 200
load:
  rate: 10
  duration: 200s
  settlements: 0
  redeems: 0
