package orchestrator

import (
	"os"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestPartsThatBeginInTheSameSecondGetFoldersOfTheirOwn(t *testing.T) {
	t.Chdir(t.TempDir())
	expect.NoError(t, os.Mkdir("results", 0o700))
	for range 3 {
		dir := newFolderName("my", shard.Shard{Index: 1, Count: 4})
		expect.Text(t, dir, "-part1of4")
		expect.NoError(t, os.Mkdir(dir, 0o700))
	}
}
