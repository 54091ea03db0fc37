# Can an observer of the links name a member of a quorum in an idle system, and which defence stops it?
# Every combination is tried.
# Takes about 25 s.
name: observe
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: 100
quorum: 12
adversary:
  fraction: 0.12
  strategy: observe
  attempts: 400
network:
  padding: [false, true]
  hold: [0, auto]
  hops: [0, 1]
  cover: [0, 100]
