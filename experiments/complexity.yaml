# How do the messages and bytes of paying, settling and redeeming grow with n?
# V_m is n. With --set candidates=24, a payment's cost does not grow. It needs 2 GiB.
# Takes about 5 s.
name: complexity
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline, classic]
validators: [24, 32, 48, 64, 96, 128]
quorum: 9 # m
load:
  rate: 10
  duration: 10s
  settlements: 2
  redeems: 2
