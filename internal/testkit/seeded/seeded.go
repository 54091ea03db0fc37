// Package seeded makes the property tests of any package that imports it repeatable. To try other
// cases, set RAPID_SEED (0 for a random seed) and pass -count=1, or pass -rapid.seed.
package seeded

import (
	"flag"
	"os"

	_ "pgregory.net/rapid" // It defines the flag.
)

func init() {
	if seed := flag.Lookup("rapid.seed"); os.Getenv("RAPID_SEED") == "" {
		if err := seed.Value.Set("1"); err != nil {
			panic(err)
		}
	}
}
