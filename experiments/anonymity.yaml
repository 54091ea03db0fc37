# Does a quorum stay hidden under load, and what does each defence cost?
# observe watches the links, probe also sends queries, and trace also times the seller. The strategy silent searches for
# each defence's highest rate, and the backgrounds go up to 90% of that. "no hold" is a control, which must leak.
# Takes about 6 min.
name: anonymity
runtime: sim
crypto: modelled
protocol: stealthdust
validators: 48
quorum: 9 # m, so a quarter of the candidates are members
adversary:
  strategy: [observe, probe, trace, silent]
  attempts: 200
network:
  cover: [0, 100]
load:
  rate: max
  arrivals: poisson
  duration: 3s
  sellers: 48
  settlements: 0
  redeems: 0
cases:
  - name: hold
    adversary.background: [0, 37, 120, 615, 1100]
  - name: decoys
    network.decoys: true
    adversary.background: [0, 47, 235, 420]
  - name: rounds
    network.rounds: 20ms
    adversary.background: [0, 80, 400, 715]
  - name: no hold
    network.hold: 0
    network.cover: 0
    adversary.strategy: observe
    adversary.background: [0, 615, 1100]
