package vrfbench

import (
	"slices"
	"time"
)

// A Result has the figures for one size.
type Result struct {
	Size
	// EMicroseconds is the CPU time of one Ed25519 verification, over all turns.
	EMicroseconds Spread   `json:"eMicroseconds"`
	Figures       []Figure `json:"figures"`
}

// A Figure is the cost of one operation of one scheme.
type Figure struct {
	Operation    Operation `json:"operation"`
	Scheme       string    `json:"scheme"`
	Samples      int       `json:"samples"`
	Milliseconds Spread    `json:"milliseconds"`
	E            Spread    `json:"e"`
	// NativeOverThis is the CPU time of native ark-vrf over this scheme's, sample by sample. Above 1, this scheme
	// is the cheaper. It is nil where there is nothing to compare.
	NativeOverThis *Spread `json:"nativeOverThis,omitempty"`
}

// A Spread sums up samples. Half of them lie between the quartiles Q1 and Q3.
type Spread struct {
	Min    float64 `json:"min"`
	Q1     float64 `json:"q1"`
	Median float64 `json:"median"`
	Q3     float64 `json:"q3"`
	Max    float64 `json:"max"`
}

// spreadOf sums up value(i) for each i < n. It interpolates between neighbours.
func spreadOf(n int, value func(i int) float64) Spread {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	slices.Sort(values)
	quartile := func(k int) float64 {
		below, quarters := k*(n-1)/4, k*(n-1)%4
		return values[below] + float64(quarters)/4*(values[min(below+1, n-1)]-values[below])
	}
	return Spread{quartile(0), quartile(1), quartile(2), quartile(3), quartile(4)}
}

func (r *comparison) result() Result {
	in := func(d, unit time.Duration) float64 { return float64(d) / float64(unit) }
	result := Result{Size: r.size, EMicroseconds: spreadOf(len(r.es), func(i int) float64 { return in(r.es[i], time.Microsecond) })}
	native := slices.IndexFunc(r.implementations, func(c implementation) bool { return c.name() == nativeName })
	for _, op := range slices.Concat(parts, []Operation{WholeQuorum}) {
		for c, samples := range r.samples[op] {
			if !r.implementations[c].has(op) {
				continue
			}
			n := len(samples)
			f := Figure{
				Operation: op, Scheme: r.implementations[c].name(), Samples: n,
				Milliseconds: spreadOf(n, func(i int) float64 { return in(samples[i].cpu, time.Millisecond) }),
				E:            spreadOf(n, func(i int) float64 { return samples[i].e }),
			}
			if native >= 0 && c != native && r.implementations[native].has(op) {
				f.NativeOverThis = new(spreadOf(n, func(i int) float64 { return in(r.samples[op][native][i].cpu, samples[i].cpu) }))
			}
			result.Figures = append(result.Figures, f)
		}
	}
	return result
}
