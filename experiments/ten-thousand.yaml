# What does a payment cost when there are 10,000 validators?
# It needs Docker with 8 GiB. The validators are packed into 20 pods, and run on the virtual clock.
# Takes about 2 min.
name: ten-thousand
runtime: kind
clock: virtual
protocol: [stealthdust, baseline, classic]
validators: 10000
candidates: 1000 # V_m
quorum: 30 # m
network:
  delay: 50ms
load:
  rate: 1
  duration: 10s
  warmup: 0s
  settlements: 0
  redeems: 0
cluster:
  validatorsPerPod: 500
