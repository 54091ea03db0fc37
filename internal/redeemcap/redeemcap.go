// Package redeemcap is the arithmetic of the key capRedeems, which validators, experiment files and plans share.
//
// Of n validators at most f are ever corrupt, so a redeem takes the confirmations of n-2f of the other n-f. If each of those
// confirms at most L payments of a fund, then at most floor(L(n-f)/(n-2f)) are redeemed. The functions need n > 2f.
package redeemcap

// Limit returns the largest L at which no more payments are redeemed than a fund has fractions (s2). It is at least 1 if n > 3f.
func Limit(validators, faulty, fractions int) int {
	return ((fractions+1)*(validators-2*faulty) - 1) / (validators - faulty)
}

// Fractions returns the least s2 that allows a limit of L.
func Fractions(validators, faulty, limit int) int {
	return limit * (validators - faulty) / (validators - 2*faulty)
}
