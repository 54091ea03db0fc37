# How many payments can a buyer make from one fund at once?
# Each uses up its members for the others, so the answer grows with n/m. V_m hardly matters to it.
# Takes about 10 s.
name: parallel
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: [100, 1000]
quorum: 12 # m
candidates: 100 # V_m
parallel: [1, 2, 4, 8, 16] # s1
adversary:
  fraction: 0.12
  strategy: silent
network:
  hops: 0 # so that no reply is lost at a silent relay
load:
  rate: 20
  duration: 160s
  sellers: 16
  settlements: 0
  redeems: 0
