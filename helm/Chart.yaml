apiVersion: v2
name: stealthdust
description: Validators, a load generator and NATS brokers for the StealthDust testbed
type: application
version: 1.0.0
# Validators learn their ordinal from a label that pods have since 1.28.
kubeVersion: ">=1.28.0-0"
