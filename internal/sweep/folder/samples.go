package folder

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"math"
	"unique"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A tally sums up a trial's samples, so that they can be held against its line.
type tally struct {
	hash     hash.Hash
	measured map[experiment.Op]figures
	scratch  []byte
}

type figures struct {
	started, completed int
	totalMs            float64
}

func newTally() *tally { return &tally{hash: sha256.New(), measured: map[experiment.Op]figures{}} }

// add hashes the values and not their text, which git or an editor may respell. Stored hashes depend on this encoding.
func (t *tally) add(s experiment.Sample) {
	t.scratch = fmt.Appendf(t.scratch[:0], "%s %s %t %t %d ", s.Op, s.Outcome, s.Warmup, s.Shed, s.Delays)
	for _, ms := range []float64{s.ScheduledMs, s.LagMs, s.LatencyMs} {
		t.scratch = binary.BigEndian.AppendUint64(t.scratch, math.Float64bits(ms))
	}
	t.hash.Write(t.scratch)
	if f := t.measured[s.Op]; !s.Warmup {
		if f.started++; s.Outcome == experiment.Completed {
			f.completed, f.totalMs = f.completed+1, f.totalMs+s.LatencyMs
		}
		t.measured[s.Op] = f
	}
}

func (t *tally) sum() string { return fmt.Sprintf("%x", t.hash.Sum(nil)[:8]) }

func hashOf(samples []experiment.Sample) string {
	t := newTally()
	for _, s := range samples {
		t.add(s)
	}
	return t.sum()
}

// check returns an error unless the samples are those of the entry. A line without a hash can vouch only for the
// counts and the mean latency of its measured operations.
func (t *tally) check(e *entry) error {
	hashed := e.line.SamplesHash != ""
	for _, of := range e.Figures() {
		const rounding = 1e-6
		switch got, want := t.measured[of.Op], of.Operation; {
		case e.Params.Adversary.Strategy.HasGoal() || hashed && want.Started == 0: // An attack has counts and no samples.
		case got.completed != want.Completed || !hashed && got.started != want.Started:
			return fmt.Errorf("the result counts %d completed of %d for %s, but the raw samples hold %d of %d",
				want.Completed, want.Started, of.Op, got.completed, got.started)
		case !hashed && want.LatencyMs != nil && want.LatencyMs.Mean > 0 &&
			math.Abs(got.totalMs/float64(got.completed)-want.LatencyMs.Mean) > rounding*want.LatencyMs.Mean:
			return fmt.Errorf("the raw samples for %s have another mean latency than the result", of.Op)
		}
	}
	if hashed && t.sum() != e.line.SamplesHash {
		return errors.New("the raw samples are not those that were stored with the result")
	}
	return nil
}

// readSamples passes on each sample of an entry. An error says that they are not to be used, and is an *fs.PathError
// if they may be whole but cannot be read. A file that is missing is an empty one.
func readSamples(dir string, e *entry, each func(experiment.Sample)) error {
	t := newTally()
	file, _, err := openFile(samplesPath(dir, e.ID))
	if errors.Is(err, fs.ErrNotExist) {
		if err := t.check(e); err != nil {
			return fmt.Errorf("the file is missing: %w", err)
		}
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	if err := decodeSamples(file, func(s experiment.Sample) { t.add(s); each(s) }); err != nil {
		return err
	}
	return t.check(e)
}

// decodeSamples wants each to have an op and an outcome, so that they take less memory than their text.
func decodeSamples(r io.Reader, each func(experiment.Sample)) error {
	scanner, number := bufio.NewScanner(r), 1
	for scanner.Buffer(nil, maxSampleBytes); scanner.Scan(); number++ {
		var s experiment.Sample
		if err := json.Unmarshal(scanner.Bytes(), &s); err != nil {
			return fmt.Errorf("line %d: not a sample: %w", number, err)
		}
		if s.Op == "" || s.Outcome == "" {
			return fmt.Errorf("line %d: not a sample: it lacks an op or an outcome", number)
		}
		s.Op, s.Outcome = unique.Make(s.Op).Value(), unique.Make(s.Outcome).Value()
		each(s)
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d: not a sample: it is longer than %d bytes", number, maxSampleBytes)
	}
	return scanner.Err()
}

// withdraw turns an entry whose samples are unusable into that of a trial which is yet to succeed.
func (e *entry) withdraw(why error) {
	var names []experiment.NamedOperation
	for _, op := range e.Operations {
		names = append(names, experiment.NamedOperation{Op: op.Op, Noun: op.Noun})
	}
	e.Result = experiment.Result{
		Format: e.Format, ID: e.ID, Repeat: e.Repeat, Params: e.Params, Source: e.Source, Corrupt: e.Corrupt, BeyondModel: e.BeyondModel,
		Operations: names, Spoilt: e.Spoilt, Status: experiment.StatusError, Error: fmt.Sprintf("%s: %v", samplesPath("", e.ID), why),
	}
}
