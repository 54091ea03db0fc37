package ringproof

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/big"
	"slices"
	"strings"
	"sync"
	"testing"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/arkvectors"
)

// zeros turns the hiding rows off.
type zeros struct{}

func (zeros) Read(b []byte) (int, error) {
	clear(b)
	return len(b), nil
}

var generated = sync.OnceValues(func() (*SRS, error) { return Generate([]byte("test"), 256) })

func testRing(t *testing.T, size int) *Ring {
	t.Helper()
	srs, err := generated()
	if err != nil {
		t.Fatalf("generating: %v", err)
	}
	keys := make([]point, size)
	for i := range keys {
		keys[i] = bandersnatch.HashToPoint(digest.Uint(uint64(i)))
	}
	r, err := srs.Ring(keys)
	if err != nil {
		t.Fatalf("a ring of %d: %v", size, err)
	}
	return r
}

func (r *Ring) accepts(p *Proof, blinded point) bool {
	return r.Residue([]*Claim{r.Claim(p, blinded, digest.Of("weights").Stream())}).IsIdentity()
}

func blind(key point, blinding *big.Int) (blinded point) {
	blinded.ScalarMultiplication(new(bandersnatch.BlindingBase()), blinding)
	return *blinded.Add(&blinded, &key)
}

func TestOfficialVectorsAreReproduced(t *testing.T) {
	srs, err := Parse(arkvectors.SRS(t), 8)
	if err != nil {
		t.Fatalf("parsing: %v", err)
	}
	for i, v := range arkvectors.Ring(t) {
		keys := make([]point, len(v.Keys()))
		for place, encoded := range v.Keys() {
			if keys[place], err = bandersnatch.DecodePoint(encoded); err != nil {
				t.Fatalf("vector %d, key %d: %v", i+1, place, err)
			}
		}
		r, err := srs.Ring(keys)
		if err != nil {
			t.Fatalf("vector %d: %v", i+1, err)
		}
		if got := r.Commitment(); !bytes.Equal(got, v.Commitment) {
			t.Errorf("vector %d: commitment %x, want %x", i+1, got, v.Commitment)
		}
		key := bandersnatch.NewKey(v.Seed)
		_, blinding := key.Prove(bandersnatch.NewStatement(v.Input, v.Message))
		if got := r.Prove(slices.Index(keys, key.Public), blinding, zeros{}).Append(nil); !bytes.Equal(got, v.RingProof) {
			t.Errorf("vector %d: proof %x, want %x", i+1, got, v.RingProof)
		}
	}
}

func TestFullRingsAndTheNextDomain(t *testing.T) {
	blinding := new(big.Int).Lsh(big.NewInt(1), bandersnatch.ScalarBits-1)
	for size, rows := range map[int]int{255: 512, 256: 1024} {
		r := testRing(t, size)
		p := r.Prove(size-1, blinding, digest.Of("hiding").Stream())
		if r.rows != rows || !r.accepts(p, blind(r.keys[size-1], blinding)) || r.accepts(p, blind(r.keys[0], blinding)) {
			t.Errorf("ring of %d: %d rows, want %d and a proof for the last key alone", size, r.rows, rows)
		}
	}
}

// Without hiding rows, anyone can try each place against the commitment to the count.
func TestHidingRowsHideEveryColumn(t *testing.T) {
	r, blinding := testRing(t, 4), big.NewInt(77)
	guess := func(p *Proof) int {
		return slices.IndexFunc([]int{0, 1, 2, 3}, func(place int) bool {
			table, _ := r.fill(r.bitsAt(place))
			return r.commit(table[count]) == p.columns[count-ringColumns]
		})
	}
	bare, hidden := r.Prove(2, blinding, zeros{}), r.Prove(2, blinding, digest.Of("hiding").Stream())
	if guess(bare) != 2 || guess(hidden) != -1 {
		t.Errorf("guessed place %d without hiding rows and %d with them, want 2 and none", guess(bare), guess(hidden))
	}
	for i := range hidden.columns {
		if hidden.columns[i] == bare.columns[i] {
			t.Errorf("column %d is not hidden", ringColumns+i)
		}
	}
}

// A column is opened at two points and committed to, so fewer than three values of its own do not hide it.
func TestEachColumnHasThreeHidingValuesOfItsOwn(t *testing.T) {
	const draws, drawSize = proverColumns * 3, 48
	r, blinding := testRing(t, 4), big.NewInt(77)
	bare := r.Prove(2, blinding, zeros{})
	for draw := range draws {
		random := make([]byte, draws*drawSize)
		random[draw*drawSize] = 1
		p := r.Prove(2, blinding, bytes.NewReader(random))
		for i := range p.columns {
			if changed := p.columns[i] != bare.columns[i]; changed != (i == draw/3) {
				t.Errorf("random value %d changes column %d: %v", draw, ringColumns+i, changed)
			}
		}
	}
}

func (r *Ring) bitsAt(rows ...int) []bool {
	bits := make([]bool, r.lastRow())
	for _, i := range rows {
		bits[i] = true
	}
	return bits
}

// Each cheat breaks as few constraints as it can, and is otherwise proved honestly.
func TestFalseTablesAreRefused(t *testing.T) {
	r := testRing(t, 4)
	last, one := r.lastRow(), fr.One()
	outsider := bandersnatch.HashToPoint([]byte("outsider"))
	var end point
	end.Add(new(seedPoint()), &outsider)
	from := func(row int, column []scalar, value scalar) {
		for i := row; i <= last; i++ {
			column[i] = value
		}
	}
	for name, test := range map[string]struct {
		bits  []bool
		cheat func(t *table, blinded *point)
	}{
		"honest":                         {r.bitsAt(1, 300), nil},
		"no key":                         {r.bitsAt(300), func(*table, *point) {}},
		"two keys":                       {r.bitsAt(0, 1), func(*table, *point) {}},
		"no key, and a count from 1":     {r.bitsAt(300), func(t *table, _ *point) { from(0, t[count], one) }},
		"no key, and a count that jumps": {r.bitsAt(300), func(t *table, _ *point) { from(9, t[count], one) }},
		"a sum of another key":           {r.bitsAt(1), func(_ *table, blinded *point) { *blinded = outsider }},
		"a sum that jumps": {r.bitsAt(1), func(t *table, blinded *point) {
			from(9, t[sumX], end.X)
			from(9, t[sumY], end.Y)
			*blinded = outsider
		}},
		"a sum from another seed": {r.bitsAt(1), func(t *table, blinded *point) {
			var start point
			start.Add(&end, new(point).Neg(&r.keys[1]))
			for column, values := range map[int][2]scalar{sumX: {start.X, end.X}, sumY: {start.Y, end.Y}} {
				from(0, t[column], values[0])
				from(2, t[column], values[1])
			}
			*blinded = outsider
		}},
		"a bit that is 2": {r.bitsAt(1), func(t *table, _ *point) { t[bit][last] = add(one, one) }},
		"another ring's table": {r.bitsAt(1), func(t *table, blinded *point) {
			other := *r
			other.keys = []point{r.keys[0], outsider}
			forged, picked := other.fill(r.bitsAt(1))
			*t, *blinded = *forged, picked
		}},
	} {
		table, blinded := r.fill(test.bits)
		if test.cheat != nil {
			test.cheat(table, &blinded)
		}
		if got := r.accepts(r.prove(table, blinded), blinded); got != (test.cheat == nil) {
			t.Errorf("%s: accepted = %v", name, got)
		}
	}
}

// No challenge depends on the openings, so only the weights keep errors in them apart.
func TestOpeningsWhoseErrorsCancelAreRefused(t *testing.T) {
	r, blinding, random := testRing(t, 4), big.NewInt(77), digest.Of("weights").Stream()
	good, blinded := r.Prove(0, blinding, zeros{}), blind(r.keys[0], blinding)
	for name, opening := range map[string]func(*Proof) *g1{
		"at ζ":   func(p *Proof) *g1 { return &p.opening },
		"at ζ·ω": func(p *Proof) *g1 { return &p.nextOpening },
	} {
		up, down := *good, *good
		opening(&up).Add(opening(good), &r.srs.powers[0])
		opening(&down).Sub(opening(good), &r.srs.powers[0])
		if r.Residue([]*Claim{r.Claim(&up, blinded, random), r.Claim(&down, blinded, random)}).IsIdentity() {
			t.Errorf("two false openings %s hold together", name)
		}
	}
}

func TestBadElementsAreRefused(t *testing.T) {
	good := testRing(t, 4).Prove(0, big.NewInt(1), zeros{}).Append(nil)
	var outside g1
	outside.FromJacobian(new(bls.GeneratePointNotInG1(fp.NewElement(7))))
	wrappedX := fp.Modulus().FillBytes(make([]byte, g1Size))
	wrappedX[0] |= 0x80
	wrappedScalar := fr.Modulus().FillBytes(make([]byte, fr.Bytes))
	slices.Reverse(wrappedScalar)
	try := func(offset int, element []byte, want error) {
		bad := [ProofSize]byte(good)
		copy(bad[offset:], element)
		if _, err := Decode(&bad); !errors.Is(err, want) {
			t.Errorf("%x at byte %d: got %v, want %v", element, offset, err, want)
		}
	}
	for _, offset := range []int{0, 48, 96, 144, 416, 496, 544} {
		try(offset, nil, nil)
		try(offset, appendCompressed(nil, g1{}), errIdentity)
		try(offset, appendCompressed(nil, outside), errPoint)
		try(offset, wrappedX, errPoint)
		try(offset, []byte{good[offset] & 0x1f}, errPoint) // It claims to be uncompressed.
	}
	for _, offset := range []int{192, 224, 256, 288, 320, 352, 384, 464} {
		try(offset, wrappedScalar, errScalar)
	}
}

func TestReferenceStringsAreParsedOrRefused(t *testing.T) {
	srs, err := Generate([]byte("test"), 1)
	if err != nil {
		t.Fatalf("generating: %v", err)
	}
	plain := srs.Bytes()
	h0, h1 := srs.h[0].Bytes(), srs.h[1].Bytes()
	compressed := slices.Concat(appendCompressed(slices.Clone(plain[:8]), srs.powers...), binary.LittleEndian.AppendUint64(nil, 2), h0[:], h1[:])
	for _, data := range [][]byte{plain, compressed} {
		if got, err := Parse(data, 255); err != nil || !bytes.Equal(got.Bytes(), plain) || got.MaxRing() != 255 {
			t.Errorf("%d bytes: got another string, or error %v", len(data), err)
		}
	}
	edit := func(offset int, b []byte) []byte { return slices.Concat(plain[:offset], b, plain[offset+len(b):]) }
	for _, test := range []struct {
		data  []byte
		ring  int
		cause string
	}{
		{plain, 256, "has 1537 powers, and a ring of 256 keys needs 3073"},
		{plain, 0, "a ring of 0 keys"},
		{plain, MaxRing + 1, "want 1 to 65279"},
		{nil, 1, "these 0 bytes are not"},
		{plain[:len(plain)-1], 1, "are not a list"},
		{append(slices.Clone(plain), 0), 1, "are not a list"},
		{edit(7, []byte{0xff}), 1, "are not a list"},
		{edit(8+2*96+50, []byte{plain[8+2*96+50] ^ 1}), 1, "power 2 in G1"},
		{edit(len(plain)-1, []byte{plain[len(plain)-1] ^ 1}), 1, "power 1 in G2"},
		{edit(8+1536*96, appendRaw(nil, srs.powers[3])), 1, "not the powers of one number"},
	} {
		if _, err := Parse(test.data, test.ring); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("got error %v, want one with %q", err, test.cause)
		}
	}
	if _, err := srs.Ring(make([]point, 256)); err == nil {
		t.Error("a ring too large for the string was made")
	}
}
