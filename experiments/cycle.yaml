# What does a payment cost once its share of settling and redeeming is counted?
# Each fund is settled after its s1 payments, each payment is redeemed, and the new funds are spent.
# The paper batches both, so that is swept too.
# Takes about 40 s.
name: cycle
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: 48
quorum: 9 # m
parallel: [1, 4] # s1
load:
  cycle: true
  fundsPerSettlement: [1, 10]
  paymentsPerRedeem: [1, 10]
  rate: 2
  duration: 80s
  warmup: 0s
  buyers: 2
  sellers: 2
