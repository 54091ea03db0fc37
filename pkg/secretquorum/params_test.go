package secretquorum

import (
	"encoding/binary"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func TestCheck(t *testing.T) {
	for _, p := range []Params{
		{Quorum: 1, Candidates: 1, Threshold: 1},
		{Quorum: 12, Candidates: 16, Threshold: 8, Eta: 0.25},
		{Quorum: 2, Candidates: 20, Threshold: 1, Eta: 0.9}, // In floating point, 2/(1-0.9) is above 20.
	} {
		if err := p.Check(20); err != nil {
			t.Errorf("%+v: %v", p, err)
		}
	}
	for cause, p := range map[string]Params{
		"candidates is 0":  {Quorum: 1, Threshold: 1},
		"candidates is 21": {Quorum: 1, Candidates: 21, Threshold: 1},
		"quorum is 0":      {Candidates: 8, Threshold: 1},
		"quorum is 9":      {Quorum: 9, Candidates: 8, Threshold: 1},
		"threshold is 0":   {Quorum: 1, Candidates: 8},
		"threshold is 9":   {Quorum: 1, Candidates: 8, Threshold: 9},
		"eta is -0.1":      {Quorum: 1, Candidates: 8, Threshold: 1, Eta: -0.1},
		"eta is 0.9999999": {Quorum: 1, Candidates: 8, Threshold: 1, Eta: 0.9999999},
		"eta is NaN":       {Quorum: 1, Candidates: 8, Threshold: 1, Eta: math.NaN()},
		"eta is +Inf":      {Quorum: 1, Candidates: 8, Threshold: 1, Eta: math.Inf(1)},
		"expects 16 members, more than the 15 candidates": {Quorum: 12, Candidates: 15, Threshold: 8, Eta: 0.25},
	} {
		expect.Error(t, p.Check(20), cause)
	}
	expect.Error(t, small.Check(0), "validators is 0")
}

func TestSelectionIsTheDocumentedInequality(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		candidates := rapid.Int64Range(1, math.MaxInt32).Draw(t, "candidates")
		quorum := rapid.Int64Range(1, candidates).Draw(t, "quorum")
		e := rapid.Int64Range(0, million-1).Draw(t, "e")
		p := Params{Quorum: int(quorum), Candidates: int(candidates), Eta: float64(e) / million}

		factor, bound := big.NewInt(candidates*(million-e)), new(big.Int).Lsh(big.NewInt(quorum*million), 64)
		edge := new(big.Int).Div(bound, factor).Uint64()
		for _, x := range []uint64{0, edge - 1, edge, edge + 1, math.MaxUint64, rapid.Uint64().Draw(t, "x")} {
			var output ringvrf.Output
			binary.BigEndian.PutUint64(output[:], x)
			want := new(big.Int).Mul(new(big.Int).SetUint64(x), factor).Cmp(bound) < 0
			if p.selects(output) != want {
				t.Fatalf("%+v: selects(%d) is not %v", p, x, want)
			}
		}
	})
}

func TestQuorumSizeIsBinomial(t *testing.T) {
	const queries, odds = 500, 4.0 / 16 // k' = 3/(1 - 0.25)
	f := newFixture(t, ringvrf.Ristretto(), 24, Params{Quorum: 3, Candidates: 16, Threshold: 2, Eta: 0.25})
	var total, squares float64
	for i := range uint64(queries) {
		var selected float64
		for _, v := range f.validators {
			v.Answer(digest.Uint(i), nonce, new(Memo), func() bool { selected++; return false })
		}
		total, squares = total+selected, squares+selected*selected
	}
	mean, wantMean, wantVariance := total/queries, 16*odds, 16*odds*(1-odds)
	if limit := 3.3 * math.Sqrt(wantVariance/queries); math.Abs(mean-wantMean) > limit { // 99.9%
		t.Errorf("%.3f members on average, want %v within %.3f", mean, wantMean, limit)
	}
	variance := squares/queries - mean*mean
	if limit := 3.3 * wantVariance * math.Sqrt(2.0/queries); math.Abs(variance-wantVariance) > limit {
		t.Errorf("variance %.3f, want %v within %.3f", variance, wantVariance, limit)
	}
}
