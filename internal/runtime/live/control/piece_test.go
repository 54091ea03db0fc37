package control

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/wire"
)

// someBytes draws nil for no bytes, as the decoder gives.
func someBytes(t *rapid.T, label string) []byte {
	return append([]byte(nil), rapid.SliceOf(rapid.Byte()).Draw(t, label)...)
}

func somePiece(t *rapid.T) piece {
	return piece{
		Call: rapid.Uint64().Draw(t, "call"), Method: someBytes(t, "method"), Offset: rapid.Uint64().Draw(t, "offset"),
		Last: rapid.Bool().Draw(t, "last"), Failed: rapid.Bool().Draw(t, "failed"), Body: someBytes(t, "body"),
	}
}

func TestAPieceSurvivesItsEncodingAndNoPartOfThatIsAPiece(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want, got := somePiece(t), piece{}
		data := wire.Encode(want.code)
		if err := wire.Decode(data, got.code); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("decoded %+v with the error %v, want %+v", got, err, want)
		}
		if short := data[:rapid.IntRange(0, len(data)-1).Draw(t, "length")]; wire.Decode(short, got.code) == nil {
			t.Fatalf("%x is cut short, and was taken for a piece", short)
		}
	})
}

func TestADamagedPieceIsRefusedOrIsTheOneEncodingOfAnother(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := somePiece(t)
		data := wire.Encode(p.code)
		data[rapid.IntRange(0, len(data)-1).Draw(t, "place")] = rapid.Byte().Draw(t, "value")
		if wire.Decode(data, p.code) == nil && !bytes.Equal(wire.Encode(p.code), data) {
			t.Fatalf("%x is a second encoding of %+v", data, p)
		}
	})
}

func TestTheLongestHeaderFitsItsAllowance(t *testing.T) {
	p := piece{Call: math.MaxUint64, Method: []byte(Configure), Offset: maxBodyBytes, Body: make([]byte, 4<<20)}
	if header := len(wire.Encode(p.code)) - len(p.Body); header > headerBytes {
		t.Errorf("a header takes %d bytes, and has %d", header, headerBytes)
	}
}
