package schemas

import (
	"os/exec"
	"path/filepath"
	"testing"
)

func TestAProgramOfOnesOwnPrintsASchemaThatFitsItsFiles(t *testing.T) {
	const example = "../examples/endorse"
	command := exec.CommandContext(t.Context(), "go", "run", ".", "schema", "experiment")
	command.Dir = example
	printed, err := command.Output()
	if err != nil {
		t.Fatalf("%s in %s: %v", command, example, err)
	}
	own, stock := compile(t, printed), validator(t, "experiment")
	files := [][]byte{[]byte("broadcast: {valueBytes: [32, 1_024]}")}
	for _, path := range glob(t, filepath.Join(example, "*.yaml")) {
		files = append(files, read(t, path))
	}
	for _, file := range files {
		if err := own(file); err != nil || stock(file) == nil {
			t.Errorf("the stock schema takes this file, or the example's says %v:\n%s", err, file)
		}
	}
	if own([]byte("broadcast.valueBytes: 0")) == nil {
		t.Error("the example's schema takes a value below its key's limit")
	}
}
