# How often can a corrupt buyer erase a payment as V_m grows, and do the exact odds say so?
# The paper expects a V_m a little above m to be enough.
# Takes about 5 s.
name: erase
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: 100
quorum: 12 # m
candidates: [24, 50, 75, 100] # V_m
adversary:
  fraction: 0.12
  strategy: erase
  attempts: 400
network:
  hops: 0
