# How does a payment's latency follow the link delay, with and without relays, and between real regions?
# The programs are real, and run on the virtual clock. aws-regions.csv is a public table from relab/hotstuff, under the MIT License.
# Takes about 20 s.
name: latency
clock: virtual
repeats: 3
protocol: [stealthdust, baseline, classic]
validators: 42 # two in each region
quorum: 9 # m
network:
  delay: [10ms, 50ms, 100ms]
  regions: ["", aws-regions.csv]
  hops: [0, 1]
load:
  rate: 6
  duration: 7s
  warmup: 500ms
  buyers: 21 # one in each region
  sellers: 21
  settlements: 0
  redeems: 0
