# Which protocols lose a payment to an adversary that reads the records before it picks whom to delay?
# erase, which picks blindly, stands beside it.
# Takes about 45 s.
name: unmask
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, stealthdust-literal, baseline-open]
validators: 81
quorum: 9
adversary:
  fraction: 0.125 # f = 10 validators
  strategy: [erase, unmask]
  attempts: 100
