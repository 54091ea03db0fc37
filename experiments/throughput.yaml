# How many payments a second does each protocol sustain, and how does its latency rise on the way?
# Each node has a core of its own, and there are enough clients that the validators set the limit. It needs 2.5 GiB.
# Takes about 4 min.
name: throughput
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 48
quorum: 9 # m
candidates: [24, 48] # V_m
load:
  rate: [100, 300, 1000, max]
  arrivals: poisson
  duration: 3s
  warmup: 1s
  deadline: 2s
  buyers: 200
  sellers: 200
  settlements: 0
  redeems: 0
