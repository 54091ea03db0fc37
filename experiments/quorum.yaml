# What does a larger quorum cost, and which stalls and attacks does it stop?
# The load has f silent validators, and the attacks f corrupt ones.
# Takes about 90 s.
name: quorum
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 65
quorum: [6, 9, 12, 18, 24] # m
adversary:
  fraction: 0.125 # f = 8 validators
  strategy: [silent, erase, unmask]
  attempts: 100
load:
  rate: 10
  duration: 200s
  settlements: 0
  redeems: 0
