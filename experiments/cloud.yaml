# How do the protocols compare on 1,000 and 2,000 pods that do not share a few cores?
# It needs a cluster and an image: see docs/kubernetes.md. The time is that of its loads, without starting the pods.
# Takes about 40 min.
name: cloud
runtime: kubernetes
repeats: 3
protocol: [stealthdust, baseline, classic]
validators: [1000, 2000]
quorum: 30 # m; V_m is n
adversary:
  fraction: [0, 0.1]
  strategy: silent
network:
  delay: 50ms
load:
  rate: 5
  duration: 60s
  warmup: 5s
  sellers: 20
  settlements: 1
  redeems: 2
  settleDeadline: 120s
cluster:
  brokers: 3
