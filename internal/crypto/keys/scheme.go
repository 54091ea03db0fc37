package keys

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// RealCrypto returns the ring VRF that a trial runs, or the one whose sizes and costs it models.
func RealCrypto(p *experiment.Params) experiment.Crypto {
	if p.Crypto == experiment.Modelled {
		return experiment.Ristretto
	}
	return p.Crypto
}

// Scheme returns a ring VRF that is good for keys and sizes. Rings may need a reference string.
func Scheme(crypto experiment.Crypto) (ringvrf.Scheme, error) {
	if crypto == experiment.Bandersnatch {
		return ringvrf.Bandersnatch(nil), nil
	}
	return ringvrf.ByName(string(crypto))
}

// ValidationBytes bounds the length of one validator's signature, or of its proof in a Secret Quorum.
func ValidationBytes(p *experiment.Params) int {
	const signed = 80 // a signature and its signer, with room to spare
	scheme, err := Scheme(RealCrypto(p))
	if err != nil || !p.Protocol.Secret() { // An experiment names only schemes that exist.
		return signed
	}
	return signed + scheme.ProofSize(p.Candidates)
}
