package fleet_test

import (
	"flag"
	"os"
	"testing"
)

// TestMain runs more tests at once than a small machine would, since they mostly wait.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "5"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}
