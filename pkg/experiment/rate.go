package experiment

import (
	"encoding/json"
	"math"
	"time"
)

const (
	// maxWord is how files spell MaxRate.
	maxWord = "max"
	// A probe says little unless its window is this long, and holds this many groups of parallel payments.
	shortestSearchWindow = Duration(time.Second)
	fewestSearchGroups   = 20
)

// MarshalJSON writes a number, or the string "max".
func (r Rate) MarshalJSON() ([]byte, error) {
	if r == MaxRate {
		return json.Marshal(maxWord)
	}
	return json.Marshal(float64(r))
}

// UnmarshalJSON reads what MarshalJSON writes.
func (r *Rate) UnmarshalJSON(data []byte) error {
	if string(data) == `"`+maxWord+`"` {
		*r = MaxRate
		return nil
	}
	return json.Unmarshal(data, (*float64)(r))
}

// SearchRange returns the rates between which MaxRate searches. A lower one would put too few payments in
// the window to judge it, and a higher one would pass the limit on the rate or on a trial's payments.
func (p Params) SearchRange() (lowest, highest Rate) {
	const thousandths = 1000
	window := p.Load.Duration.Std().Seconds()
	lowest = Rate(math.Ceil(thousandths*fewestSearchGroups*float64(p.Parallel)/window) / thousandths)
	return lowest, Rate(min(maxCount, math.Floor(maxPayments/(p.Load.Warmup.Std().Seconds()+window))))
}

// At returns the trial that the same experiment has at a fixed rate, with that trial's ID and so its random draws.
func (t *Trial) At(rate Rate) Trial {
	p := t.Params
	p.Load.Rate = rate
	return Trial{ID: trialID(idStem(&p), t.Repeat), Repeat: t.Repeat, Params: p}
}
