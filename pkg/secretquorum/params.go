package secretquorum

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// million is the denominator of Eta, so that every host draws the same line between selected and not.
const million = 1_000_000

var errNotSelected = errors.New("its output is not selected")

// Params are the settings of a system. They are never a client's to choose.
type Params struct {
	Quorum     int     // m, the target size of a quorum
	Candidates int     // V_m, the size of the ring that hides it
	Threshold  int     // T, the validations in a proof
	Eta        float64 // over-sampling: k' = m/(1-Eta) members are expected; rounded to millionths
}

// Check returns why the parameters cannot serve that many validators, or nil. It does not judge whether
// they are safe.
func (p Params) Check(validators int) error {
	switch {
	case validators < 1 || validators > math.MaxInt32:
		return fmt.Errorf("validators is %d, want 1 to %d", validators, math.MaxInt32)
	case p.Candidates < 1 || p.Candidates > validators:
		return fmt.Errorf("candidates is %d, want 1 to the %d validators", p.Candidates, validators)
	case p.Quorum < 1 || p.Quorum > p.Candidates:
		return fmt.Errorf("quorum is %d, want 1 to the %d candidates", p.Quorum, p.Candidates)
	case p.Threshold < 1 || p.Threshold > p.Candidates:
		return fmt.Errorf("threshold is %d, want 1 to the %d candidates", p.Threshold, p.Candidates)
	case math.IsNaN(p.Eta) || p.Eta < 0 || math.Round(p.Eta*million) >= million:
		return fmt.Errorf("eta is %v, want 0 to 0.999999", p.Eta)
	}
	if numerator, denominator := p.selectionOdds(); numerator > denominator {
		return fmt.Errorf("quorum %d at eta %v expects %.6g members, more than the %d candidates",
			p.Quorum, p.Eta, float64(p.Quorum)/(1-p.Eta), p.Candidates)
	}
	return nil
}

// selectionOdds returns k'/V_m as a fraction.
func (p Params) selectionOdds() (numerator, denominator uint64) {
	eta := uint64(math.Round(p.Eta * million))
	return uint64(p.Quorum) * million, uint64(p.Candidates) * (million - eta)
}

// selects reports whether x/2^64 < k'/V_m, where x is the output's first eight bytes.
func (p Params) selects(output ringvrf.Output) bool {
	numerator, denominator := p.selectionOdds()
	high, _ := bits.Mul64(binary.BigEndian.Uint64(output[:]), denominator)
	return high < numerator
}
