# What does a payment cost once its share of settling and redeeming is counted?
# Each fund is settled after its s1 payments, each payment is redeemed, and the new funds are spent.
# Takes about 2 min.
name: cycle
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 48
quorum: 9 # m
parallel: [1, 2, 4] # s1
load:
  cycle: true
  paymentsPerRedeem: [1, 10]
  rate: 2
  duration: 60s
  warmup: 10s
  buyers: 2
  sellers: 2
