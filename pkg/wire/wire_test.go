package wire

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

type sample struct {
	Small uint8
	Large uint64
	Flag  bool
	Fixed [2]byte
	Lists [][]byte
}

func (s *sample) code(c *Codec) {
	Uint(c, &s.Small)
	Uint(c, &s.Large)
	c.Bool(&s.Flag)
	c.Fixed(s.Fixed[:])
	List(c, &s.Lists, func(b *[]byte, c *Codec) { c.Bytes(b) })
}

func TestValuesSurviveAndPrefixesAreRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[sample]().Draw(t, "value")
		want.Lists = rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 1, 200), 1, 5).Draw(t, "lists")
		encoded := Encode(want.code)
		var got sample
		if err := Decode(encoded, got.code); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
		cut := rapid.IntRange(0, len(encoded)-1).Draw(t, "cut")
		if err := Decode(encoded[:cut], got.code); !errors.Is(err, ErrMalformed) {
			t.Fatalf("the first %d bytes of %d gave %v", cut, len(encoded), err)
		}
	})
}

func TestMalformedInputIsRefused(t *testing.T) {
	var s sample
	if valid := []byte{1, 2, 1, 7, 7, 0}; Decode(valid, s.code) != nil || !bytes.Equal(Encode(s.code), valid) {
		t.Fatal("the input that the cases below are variants of does not decode")
	}
	for name, input := range map[string][]byte{
		"out of range":  {0x80, 2, 2, 1, 7, 7, 0},
		"leading zeros": {1, 0x82, 0, 1, 7, 7, 0},
		"flag":          {1, 2, 2, 7, 7, 0},
		"trailing":      {1, 2, 1, 7, 7, 0, 0},
		"huge list":     {1, 2, 1, 7, 7, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f},
		"huge string":   {1, 2, 1, 7, 7, 1, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f},
	} {
		if err := Decode(input, s.code); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestOnlyANodesOwnDataMaySwellBeyondTheAllowance(t *testing.T) {
	dense := Encode((&sample{Lists: make([][]byte, 1<<17)}).code)
	var got sample
	if err := Decode(dense, got.code); !errors.Is(err, ErrMalformed) || got.Lists != nil {
		t.Errorf("from another node it gives %d lists and %v", len(got.Lists), err)
	}
	if err := DecodeOwn(dense, got.code); err != nil || len(got.Lists) != 1<<17 {
		t.Errorf("as the node's own it gives %d lists and %v", len(got.Lists), err)
	}
}
