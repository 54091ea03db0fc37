package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
)

const maxClaimBytes = 4 << 10

// A Claim is what a run is about to make outside its folder, and has to remove. It holds no secret and names no host.
type Claim struct {
	// Cluster is a kind cluster that goes with the run. The other fields are then empty.
	Cluster string `json:"cluster,omitempty"`
	// Run and Namespace say where the objects are. Owner marks them, since another run may take the name later.
	Run       string `json:"run,omitempty"`
	Namespace string `json:"namespace,omitempty"`
	Owner     string `json:"owner,omitempty"`
}

type claimRecord struct {
	Claim
	// Lock is the identity of the one that the claim's run held.
	Lock string `json:"lock"`
}

// Claim puts c on disk, in place of any other.
func (w *Writer) Claim(c Claim) error {
	line, err := jsonLines(claimRecord{c, w.lock.identity})
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.store(filepath.Join(w.dir, claimFile), line)
}

// Claimed returns the folder's claim, or nil. ended is true if its run is certainly over, since that held the
// lock which this Writer has now. In a copy of a folder it may still be under way.
func (w *Writer) Claimed() (c *Claim, ended bool, err error) {
	path := filepath.Join(w.dir, claimFile)
	data, err := readFile(path, maxClaimBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	var record claimRecord
	if err == nil {
		err = json.Unmarshal(data, &record)
	}
	if err != nil {
		return nil, false, fmt.Errorf("cannot tell what an earlier run left in a cluster; delete %s to go on: %w", path, err)
	}
	return &record.Claim, record.Lock != "" && record.Lock == w.lock.identity, nil
}

// Unclaim forgets the claim, if there is one.
func (w *Writer) Unclaim() error {
	return ignore(w.disk.remove(filepath.Join(w.dir, claimFile)), fs.ErrNotExist)
}
