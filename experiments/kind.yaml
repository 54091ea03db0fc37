# How do the two protocols compare when each of 200 validators is a pod of its own?
# It needs Docker with 5 GiB. All pods share one machine, so they run on the virtual clock.
# Takes about 3 min.
name: kind
runtime: kind
clock: virtual
protocol: [stealthdust, baseline]
validators: 200
candidates: 100 # V_m
quorum: 18 # m
adversary:
  fraction: [0, 0.1]
  strategy: silent
network:
  delay: 50ms
load:
  rate: 1
  duration: 30s
  warmup: 2s
  settlements: 1
  redeems: 2
