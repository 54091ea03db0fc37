package audit

import "github.com/stealthdust/testbed/pkg/ringvrf"

// Evidence is all that the clients of a trial hold at its end, and the public facts to check it against.
// The auditor believes none of it but Rules, the keys, RingVRF, Genesis and CorruptSales.
type Evidence struct {
	Rules Rules
	// SigningKeys holds each node's Ed25519 key, validators first. The other two hold the validators' keys.
	SigningKeys, CertificateKeys, RingKeys [][]byte
	// RingVRF checks a Secret Quorum's proofs. It is nil if quorums sign by name.
	RingVRF ringvrf.Scheme
	// Oracle is nil unless the trial's cryptography was ideal. It then stands in for the first two lists of keys.
	Oracle Oracle

	Genesis []Fund
	// CorruptSales holds the payments that corrupt sellers accepted. Under Budgets, one that grinds its sample has fooled only
	// itself, and is owed nothing without a witness certificate.
	CorruptSales []Transaction

	Payments    []Payment
	Witnessed   []Witnessed
	Settlements []Settlement
	Redeems     []Redeem
}

// An Oracle knows what was signed with ideal cryptography, which has no keys to check it by.
type Oracle interface {
	Signed(node uint32, message [32]byte, signature []byte) bool
	// Voted takes a bitmap of validators.
	Voted(signers []byte, statement [32]byte, signature []byte) bool
}

// Rules are the parameters of a trial that decide what is valid.
type Rules struct {
	Validators, Faulty, Quorum, Candidates, Threshold, Fractions int
	Eta                                                          float64
	Kind                                                         Kind
	// Witnesses is q, the signers of a witness certificate. Fractions has none.
	Witnesses int
}

// A Kind says what makes a payment valid, and what becomes of it.
type Kind uint8

const (
	// Fractions has payments of 1/s2 of a fund, each with the proof of a quorum.
	Fractions Kind = iota
	// Budgets has payments of any amount, which are redeemed on witness certificates.
	Budgets
	// Accounts has numbered payments of any amount. A witness certificate opens an account for the seller.
	Accounts
)

// A Fund is money and its owners.
type Fund struct {
	ID      [32]byte
	Owners  []uint32
	Balance uint64
}

// A Transaction moves Amount from a fund to Seller.
type Transaction struct {
	Fund           [32]byte
	Amount, Serial uint64
	Signer, Seller uint32
}

// A Payment is a transaction that its seller accepted as complete.
type Payment struct {
	Transaction Transaction
	Signature   []byte
	Nonce       [32]byte
	// Validations holds ring VRF proofs, or the signatures of the validators in Signers.
	Validations [][]byte
	Signers     []uint32
}

// Witnessed is a witness certificate: the word of q validators for some payments, which need no validations.
type Witnessed struct {
	Payments []Payment
	Signers  []byte
	// Signatures is in the order of the signers. If it is empty, Sum is their aggregate.
	Signatures [][]byte
	Sum        []byte
}

// A Certificate is the validators' word for a new fund.
type Certificate struct {
	Fund               Fund
	Signers, Signature []byte
}

// A Settlement is a certificate that an owner obtained for the rest of some funds.
type Settlement struct {
	Funds       []Fund
	Deducted    []Transaction
	Certificate Certificate
}

// A Redeem is a seller's attempt to turn payments into a fund.
type Redeem struct {
	Seller    uint32
	Requested []Transaction
	// Confirmed is the basis of Certificate, which is nil if the seller obtained none.
	Confirmed   []Transaction
	Certificate *Certificate
	// Refused holds the transactions that more than f validators refused. The rest of Requested timed out.
	Refused []Transaction
}
