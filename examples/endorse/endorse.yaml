# What does an endorsement cost, and what can a sender that equivocates do to each variant?
# Takes about 20 s. It runs with --runtime sim, local or kind.
runtime: sim
clock: virtual
protocol: [endorse, endorse-lazy]
validators: 64
quorum: 26
threshold: 25
adversary:
  fraction: 0.1
  strategy: [silent, equivocate]
  attempts: 5
network:
  delay: [10ms, 40ms]
load:
  rate: 2
  duration: 5s
  warmup: 0s
  deadline: 5s
cluster:
  validatorsPerPod: 4
