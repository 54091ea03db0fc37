package odds_test

import (
	"fmt"
	"log"

	"github.com/stealthdust/testbed/pkg/odds"
)

// The fewer the candidates, the more of them the adversary can corrupt or delay.
func Example() {
	p := odds.Defaults(400, 30)
	for _, p.Candidates = range []int{200, 300, 400} {
		m, err := odds.StealthDust(p)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("V_m = %d: stall %.2g, erase %.2g, forge 2^%.1f\n", p.Candidates, m.Stall(), m.Erase(), m.ForgeBits())
	}
	// Output:
	// V_m = 200: stall 0.00093, erase 0.5, forge 2^17.3
	// V_m = 300: stall 0.0013, erase 0.033, forge 2^20.0
	// V_m = 400: stall 0.0014, erase 0.0015, forge 2^25.9
}

// With no silent validator, a payment stalls only for those that earlier ones have used up.
func ExampleModel_WithCorrupt() {
	p := odds.Defaults(10, 1)
	p.Parallel = 3
	m, err := odds.Baseline(p)
	if err != nil {
		log.Fatal(err)
	}
	honest, err := m.WithCorrupt(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", honest.Stalls())
	// Output: [0.00 0.10 0.19]
}

// Cheapest finds the smallest proof at which a stall, an erasure and a forgery each have a chance below 2^-20.
func ExampleCheapest() {
	p, err := odds.Cheapest(odds.Target{Bits: 20, Validators: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", p)
	// Output: {Validators:1000 Faulty:124 Quorum:79 Candidates:992 Eta:0.261 Threshold:53 Parallel:1}
}

// Colluders who try many seeds get more payments from a fund than the default number of fractions allows for.
func ExampleModel_FewestFractions() {
	p, err := odds.Cheapest(odds.Target{Bits: 40, GrindBits: new(odds.DefaultGrindBits)})
	if err != nil {
		log.Fatal(err)
	}
	m, err := odds.StealthDust(p)
	if err != nil {
		log.Fatal(err)
	}
	safe, err := m.FewestFractions(40, odds.DefaultGrindBits)
	if err != nil {
		log.Fatal(err)
	}
	for _, fractions := range []int{p.Fractions(), safe} {
		fmt.Printf("n = %d, s2 = %d: overspend %.2g\n", p.Validators, fractions, m.Overspend(fractions, odds.DefaultGrindBits))
	}
	// Output:
	// n = 741, s2 = 16: overspend 1
	// n = 741, s2 = 27: overspend 1.1e-20
}

// A protocol in which all n validators are asked, and n-f must sign, is the baseline with m = n. It leaves nothing to chance.
func ExampleBaseline() {
	m, err := odds.Baseline(odds.Params{Validators: 100, Faulty: 12, Quorum: 100, Threshold: 88, Parallel: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, corrupt := range []int{12, 13, 76} {
		with, err := m.WithCorrupt(corrupt)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d corrupt: stall %.2g, erase %.2g\n", corrupt, with.Stall(), with.Erase())
	}
	// Output:
	// 12 corrupt: stall 0, erase 0
	// 13 corrupt: stall 1, erase 0
	// 76 corrupt: stall 1, erase 1
}
