package peer_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/stealthdust/testbed/internal/network/peer"
)

// A counter that Add leaves out would be 0 in every result.
func TestAddTakesEveryCounter(t *testing.T) {
	zeros, _ := json.Marshal(peer.Stats{}) // An error leaves nothing to decode.
	var ones, sum peer.Stats
	if err := json.Unmarshal(bytes.ReplaceAll(zeros, []byte("0"), []byte("1")), &ones); err != nil {
		t.Fatalf("setting every counter: %v", err)
	}
	if sum.Add(ones); sum != ones {
		t.Errorf("adding %+v to nothing gives %+v", ones, sum)
	}
}
