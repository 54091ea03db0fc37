# How many payments can a buyer make from one fund at once?
# Each uses up its members for the others. With these sizes a payment is a 25th of the fund.
# Takes about 1 min.
name: parallel
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: 100
quorum: 12 # m
parallel: [1, 2, 4, 8, 16] # s1
adversary:
  fraction: [0, 0.12]
  strategy: silent
network:
  hops: 0 # so that the odds are exact
load:
  rate: 20
  duration: 160s
  sellers: 16
  settlements: 0
  redeems: 0
