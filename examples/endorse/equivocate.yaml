# How often does the attack win among 200 validators, of which 24 are corrupt? How many endorsements stall if those are silent?
# These sizes teach, and would not withstand a sender that tries many values offline.
runtime: sim
crypto: modelled
protocol: [endorse, endorse-lazy]
validators: 200
quorum: 60
threshold: 60
adversary:
  fraction: 0.12
  strategy: [silent, equivocate]
  attempts: 500
load:
  rate: 5
  duration: 100s
