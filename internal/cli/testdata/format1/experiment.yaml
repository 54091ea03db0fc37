name: "released"
runtime: local
seed: 1
repeats: 1
protocol: [stealthdust, baseline]
validators: 9
faulty: auto
quorum: 6
candidates: 8
eta: 0.25
threshold: auto
parallel: 1
fractions: auto
receipts: false
crypto: ristretto
adversary:
  fraction: 0
  strategy: silent
  attempts: 100
  grind: 1
network:
  delay: 1ms
  regions: ""
  jitter: 0s
  batch: 1ms
  batchBytes: 65536
  hops: 1
  paths: 2
  cover: 0
  padding: true
  hold: auto
  retry: auto
load:
  rate: 40
  arrivals: even
  duration: 100ms
  warmup: 0s
  deadline: 30s
  buyers: 2
  sellers: 2
  owners: 1
  settlements: 1
  fundsPerSettlement: 1
  redeems: 1
  paymentsPerRedeem: 1
  settleDeadline: 60s
  messageLimit: 2000000
  cycle: false
cluster:
  validatorsPerPod: 1
origin:
  format: 1
  build:
    version: (devel)
    go: go1.26.8
  host:
    os: linux
    arch: amd64
    cores: 2
    cpu: AMD EPYC
