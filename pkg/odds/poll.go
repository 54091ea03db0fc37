package odds

import (
	"fmt"
	"math"
)

// PollRisk returns the chance that a seller of the protocol poll accepts a payment which it cannot redeem,
// when so many validators are corrupt: P[Bin(min(n, 2f+corrupt), k'/n) >= T]. Such a payment has at most
// 2f honest witnesses, and T of them and of the corrupt must be selected.
//
// It reads neither Candidates nor Parallel. It is NaN unless n > 3f, 0 < k' <= n, T >= 1 and 0 <= corrupt <= n.
func PollRisk(p Params, corrupt int) float64 {
	if !p.describesPoll(corrupt) {
		return math.NaN()
	}
	return math.Exp(p.sample(min(p.Validators, 2*p.Faulty+corrupt)).logAtLeast(p.Threshold))
}

// PollFallback returns the chance that a seller of the protocol poll hears from fewer than T selected
// validators when so many are silent: P[Bin(n-silent, k'/n) < T]. The payment is then slower, but not lost.
//
// It is NaN where [PollRisk] is.
func PollFallback(p Params, silent int) float64 {
	if !p.describesPoll(silent) {
		return math.NaN()
	}
	return math.Exp(p.sample(p.Validators-silent).logBetween(0, p.Threshold-1))
}

// CheapestPoll returns the least whole k', and the least T for it, at which [PollRisk] and [PollFallback]
// are both below 2^-bits with f validators corrupt and silent. Quorum is k', Eta is 0 and Candidates is n.
//
// There is an answer exactly if n > 4f. The protocol runs with n > 3f, but the n-f validators that answer
// an honest buyer must outnumber the 3f that may answer a cheat, or no sample tells the two apart.
func CheapestPoll(validators, faulty, bits int) (Params, error) {
	if err := checkBits(bits); err != nil {
		return Params{}, fmt.Errorf("odds: %w", err)
	}
	switch n := validators; {
	case n < 1 || n > maxValidators:
		return Params{}, fmt.Errorf("odds: validators is %d, want 1 to %d", n, maxValidators)
	case faulty < 0 || faulty > (n-1)/4:
		return Params{}, fmt.Errorf("odds: faulty is %d, want 0 to %d for %d validators: unless n > 4f, "+
			"no sample tells the n-f who answer an honest buyer from the 3f who may answer a cheat", faulty, (n-1)/4, n)
	}
	p, limit := Params{Validators: validators, Faulty: faulty, Candidates: validators, Threshold: 1, Parallel: 1}, limitOf(bits)
	// A larger sample never allows a lower threshold. The loop ends by k' = n, where T = 3f+1 makes both chances 0.
	for p.Quorum = 1; ; p.Quorum++ {
		for PollRisk(p, faulty) >= limit {
			p.Threshold++
		}
		if p.Threshold <= p.Quorum && PollFallback(p, faulty) < limit {
			return p, nil
		}
	}
}

func (p Params) describesPoll(bad int) bool {
	n := p.Validators
	return n <= maxValidators && p.Faulty >= 0 && p.Faulty <= (n-1)/3 && bad >= 0 && bad <= n && p.Threshold >= 1 &&
		p.Quorum >= 1 && p.Quorum <= n && checkEta(p.Eta) == nil && p.fewestCandidates() <= int64(n)
}

// sample returns the distribution of the selected among so many validators, when all n are candidates.
func (p Params) sample(asked int) distribution {
	p.Candidates = p.Validators
	return binomial(asked, p.selection())
}
