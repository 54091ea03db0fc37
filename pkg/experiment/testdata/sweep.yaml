name: example
runtime: local
seed: 1
repeats: 3
protocol: [stealthdust, baseline]
validators: 100
quorum: [9, 12]       # m
candidates: [50, 100] # V_m
crypto: ristretto
adversary:
  fraction: [0, 0.06, 0.12]
  strategy: silent
  attempts: 100
  grind: 1
network:
  delay: 20ms
  jitter: 0ms
  batch: 2ms
  hops: 1
  paths: 2
  cover: 0
  padding: true
  hold: auto
  retry: auto
load:
  rate: 5
  duration: 10s
  warmup: 1s
  deadline: 10s
  settlements: 2
  redeems: 2
  cycle: false
cluster:
  validatorsPerPod: 1
  brokers: 1
