# How do speed and safety fall as more validators are corrupt, up to f and beyond it?
# They are silent under the load, and help the buyer in the attack. f is 12 of the 100.
# Takes about 15 s.
name: adversary
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 100
quorum: 12 # m
adversary:
  fraction: [0, 0.04, 0.08, 0.12, 0.18, 0.24]
  strategy: [silent, erase]
  attempts: 400
load:
  rate: 10
  duration: 200s
  deadline: 2s
  settlements: 0
  redeems: 0
