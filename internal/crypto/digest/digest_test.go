package digest

import (
	"crypto/sha256"
	"testing"
)

func TestEncodingIsTheDocumentedOne(t *testing.T) {
	want := sha256.Sum256([]byte("\x00\x00\x00\x10stealthdust/v1/l\x00\x00\x00\x02ab\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x01\x02"))
	if got := Of("l", []byte("ab"), nil, Uint(258)); got != want {
		t.Fatalf("got %x, want %x", got[:], want)
	}
}
