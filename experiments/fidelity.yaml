# Do the simulator, the virtual clock and the real clock give the same latency as n grows?
# For a fair comparison, give the simulator this machine's costs: see docs/clock.md.
# Takes about 70 s.
name: fidelity
clock: [simulated, virtual, real]
protocol: [stealthdust, baseline]
validators: [25, 50, 100, 200] # V_m is n
quorum: 12 # m
network:
  delay: 20ms
load:
  rate: 10
  duration: 5s
  warmup: 500ms
  settlements: 2
  redeems: 2
