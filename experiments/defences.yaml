# What do batching, padding, relays, cover, the hold, decoys, rounds and the ring each cost, and what does each hide in an idle system?
# The first value of each list is the default, and one is changed at a time. In observe and trace an outsider watches the
# links, and in expose and prompt the seller is corrupt. A plain VRF has no model, so that case runs with real cryptography.
# Takes about 15 s.
name: defences
runtime: sim
oneAtATime: true
protocol: stealthdust
crypto: modelled
validators: 49
quorum: 6 # m
adversary:
  fraction: 0.125 # f = 6 validators
  strategy: [silent, observe, trace, expose, prompt]
  attempts: 200
load:
  rate: 50
  duration: 6s
  deadline: 2s # so that the repeats of stalled payments hardly count in the costs
  settlements: 0
  redeems: 0
cases:
  - name: StealthDust
    network:
      batch: [2ms, 0, 20ms]
      padding: [true, false]
      hops: [1, 0, 2, 3]
      cover: [0, 100]
      decoys: [false, true]
      rounds: [0, 20ms]
      hold: [auto, 0]
  - name: no ring
    crypto: plain
  - name: baseline
    protocol: baseline
    adversary.strategy: [silent, observe, expose]
    network.hops: [1, 3]
