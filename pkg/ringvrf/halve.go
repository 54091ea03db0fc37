package ringvrf

// A residue is the weighted sum of some claims' equations, which is the identity if they all hold.
type residue[R comparable] interface {
	comparable
	IsIdentity() bool
	Sub(R) R
}

// halve returns the indices of the claims that do not hold, in ascending order, given the residue of all. It halves the
// list until each stands alone. Residues add up, so only the first half's has to be computed.
func halve[Claim comparable, R residue[R]](claims []Claim, all R, residueOf func([]Claim) R) (indices []int) {
	var search func(from, to int, r R)
	search = func(from, to int, r R) {
		switch {
		case r.IsIdentity():
		case to-from == 1:
			indices = append(indices, from)
		default:
			middle := (from + to) / 2
			first := residueOf(claims[from:middle])
			search(from, middle, first)
			search(middle, to, r.Sub(first))
		}
	}
	search(0, len(claims), all)
	return indices
}
