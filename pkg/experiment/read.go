package experiment

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stealthdust/testbed/internal/input/naming"
)

// maxResultBytes bounds a line of trials.jsonl. The series of the longest trial take a few megabytes.
const maxResultBytes = 64 << 20

// ReadResults reads a trials.jsonl, and returns one result for each trial. When a trial that was not
// StatusOK was run again, its new line takes the place of the old. A newer Format is refused, and so is
// a line for a trial that already has StatusOK, which would count twice. An error names its line.
func ReadResults(r io.Reader) ([]Result, error) {
	var results []Result
	position := map[string]int{}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxResultBytes)
	line := 1
	for ; scanner.Scan(); line++ {
		if len(bytes.TrimSpace(scanner.Bytes())) == 0 {
			continue
		}
		result, err := decodeResult(scanner.Bytes())
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		switch i, again := position[result.ID]; {
		case !again:
			position[result.ID] = len(results)
			results = append(results, result)
		case results[i].Status == StatusOK:
			return nil, fmt.Errorf("line %d: trial %s already has a result", line, quote(result.ID))
		default:
			if result.Spoilt = results[i].Spoilt; results[i].Status == StatusInvalid {
				result.Spoilt = append(result.Spoilt, results[i].Error)
			}
			results[i] = result
		}
	}
	if err := scanner.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return results, nil
}

func decodeResult(line []byte) (Result, error) {
	// The format is read alone first, since a newer one may have changed the type of any other field.
	var head struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(line, &head); err != nil {
		return Result{}, fmt.Errorf("not a result: %w", err)
	}
	if head.Format > Format {
		return Result{}, fmt.Errorf("format %d is newer than this version's %d; use a newer testbed", head.Format, Format)
	}
	var r Result
	r.Params.Cluster.Brokers = 1 // Results from before this key ran with its default.
	switch err := json.Unmarshal(line, &r); {
	case err != nil:
		return Result{}, fmt.Errorf("not a result: %w", err)
	case r.Format < 1 || r.ID == "":
		return Result{}, errors.New("not a result: it lacks a format or an id")
	case r.Status == StatusOK && r.Params.Workload != "" && len(r.Operations) == 0,
		slices.ContainsFunc(r.Operations, func(o NamedOperation) bool { return naming.Check(o.Op) != nil }):
		return Result{}, errors.New("not a result: its workload's operations are missing or misnamed")
	case r.Status != StatusOK && r.Status != StatusError && r.Status != StatusInvalid:
		return Result{}, fmt.Errorf("status %s is neither %s nor %s nor %s", quote(string(r.Status)), StatusOK, StatusError, StatusInvalid)
	}
	return r, nil
}
