package propagate

import (
	"bytes"
	"slices"
	"testing"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/shamir"
	"github.com/stealthdust/testbed/pkg/node"
)

// FuzzSharing has a dealer encrypt any plaintext, and one of three holders reveal any share.
func FuzzSharing(f *testing.F) {
	key, values := shamir.Split(digest.Of("seed"), 2, 9)
	aead, err := chacha20poly1305.New(key[:])
	if err != nil {
		f.Fatal(err)
	}
	for _, padTo := range []int{0, 20} {
		plaintext, err := aead.Open(nil, nonce[:], encrypt(key, []byte("payload"), padTo), nil)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(plaintext, uint32(padTo%9), values[padTo%9][:])
	}
	f.Fuzz(func(t *testing.T, plaintext []byte, holder uint32, value []byte) {
		ciphertext := aead.Seal(nil, nonce[:], plaintext, nil)
		// A holder supplies the ciphertext by making it again, so no other may give this payload at this length.
		if payload, ok := decrypt(key, ciphertext); ok && !bytes.Equal(encrypt(key, payload, len(ciphertext)-overhead), ciphertext) {
			t.Errorf("%x is a second plaintext of %x", plaintext, payload)
		}
		if _, ok := decrypt(key, plaintext); ok {
			t.Errorf("%x opens, and was never sealed", plaintext)
		}

		point := shamir.Point{Holder: node.ID(holder)}
		copy(point.Value[:], value)
		others := []shamir.Point{{Holder: 7, Value: values[7]}, {Holder: 8, Value: values[8]}}
		genuine := holder < 7 && point.Value == values[holder]
		if got, ok := shamir.Combine(slices.Insert(others, 0, point)); (ok && got == key) != genuine {
			t.Errorf("share %x of holder %d is genuine: %t, and gives the key: %t", point.Value, holder, genuine, !genuine)
		}
	})
}
