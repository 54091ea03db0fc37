// Command endorse is a protocol of one's own on the StealthDust testbed: a committee vote on Secret Quorums, with a
// broken variant, a checker, an attack and a metric. The testbed's docs/extending.md builds it step by step.
//
//	go run . run endorse.yaml
package main

import "github.com/stealthdust/testbed/pkg/testbed"

func main() { testbed.Main(Endorse, Lazy, Equivocate, Members) }
