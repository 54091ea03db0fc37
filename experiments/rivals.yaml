# How does StealthDust compare with the protocols that one would really build, when all are equally safe?
# Every case has the same validators, links and bandwidth, and odds of failing below 2^-40, or no odds at all.
# Takes about 2 min.
name: rivals
runtime: sim
crypto: modelled
repeats: 3
validators: 741 # the fewest at which StealthDust is that safe with a small quorum, and f = 92
safety: 40
parallel: [1, 10] # s1
network:
  regions: ["", aws-regions.csv]
  bandwidth: 1Gbit
load:
  rate: 2
  duration: 50s
  warmup: 0s
  buyers: 21 # one in each region
  sellers: 21
  certified: true # as after a settlement or a redeem
  settlements: 1
  redeems: 1
cases:
  - {name: StealthDust, protocol: stealthdust}
  - name: StealthDust, hiding off
    protocol: stealthdust
    crypto: plain
    network: {hops: 0, hold: 0, padding: false}
  - name: StealthDust, no odds # All 3f+1 candidates are members, and 2f+1 must sign, so there is nothing to hide.
    protocol: stealthdust
    safety: none
    parallel: 1
    candidates: 277
    quorum: 277
    eta: 0
    threshold: 185
    fractions: 7
    crypto: plain
    network: {hops: 0, hold: 0, padding: false}
  - {name: Baseline (our reconstruction), protocol: baseline}
  - {name: Classic, protocol: classic}
  - {name: FastPay, protocol: fastpay}
  - {name: "FastPay, BLS", protocol: fastpay, fastpay.certificates: bls}
  - {name: "FastPay, split", protocol: fastpay, fastpay: {certificates: bls, split: true}, parallel: 10}
  - {name: "FastPay, f = 246", protocol: fastpay, fastpay.certificates: bls, faulty: 246, parallel: 1}
  - {name: Budget, protocol: budget, budget: {certificates: bls, threshold: [185, 417, 649]}}
  - {name: "Budget, asking 277", protocol: budget, budget: {certificates: bls, ask: enough}}
  - {name: Poll, protocol: poll, crypto: plain}
