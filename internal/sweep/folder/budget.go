package folder

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/stealthdust/testbed/internal/host/usage"
)

// ErrTooBig marks a folder that is whole, and has more samples than this process can analyse.
var ErrTooBig = errors.New("too many samples for the memory")

const (
	// bytesPerSample is the room that one needs through the analysis, with some for garbage.
	bytesPerSample = 400
	// fewSamples fit anywhere.
	fewSamples = 100_000
)

// A sampleBudget counts the samples that are read, and admits as many as there is memory for.
type sampleBudget struct {
	samples, most uint64
	room          usage.MemoryLimit
}

func (a *sampleBudget) admit() bool {
	if a.samples++; a.samples == fewSamples {
		runtime.GC() // Only then does Held count the folders of a comparison, and not the last trial of a run.
		a.room = usage.Memory()
		a.most = (a.room.Bytes - min(a.room.Bytes, usage.Held())) / bytesPerSample
	}
	return a.fits()
}

func (a *sampleBudget) fits() bool { return a.samples <= max(fewSamples, a.most) }

func (a *sampleBudget) check(dir string) error {
	if a.fits() {
		return nil
	}
	return fmt.Errorf("%w: a report on the %d samples of %s takes about %s, and there is room for %v; the results are whole, so run 'orchestrator report' on them with more memory",
		ErrTooBig, a.samples, dir, usage.Size(float64(a.samples)*bytesPerSample), a.room)
}
