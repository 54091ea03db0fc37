package audit

import (
	"crypto/ed25519"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cloudflare/circl/ecc/bls12381"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// The validators do not fill the last byte of a bitmap. The clients' ids follow theirs.
const (
	validators = 17
	faulty     = 2
	fractions  = 4
)

const (
	alice uint32 = validators + iota // a buyer
	bob                              // a buyer
	sam                              // a seller
	sue                              // a seller
	nodes
)

// The kinds of quorum, by the name of their ring VRF.
const (
	named     = ""
	plain     = "plain"
	ristretto = "ristretto"
)

// A forger holds every private key, so it can build evidence of anything, honest or not.
type forger struct {
	Evidence
	tb          testing.TB
	random      *rand.ChaCha8
	signers     []ed25519.PrivateKey
	certifiers  []bls12381.Scalar
	ringSigners []ringvrf.PrivateKey
	ringKeys    ringvrf.KeySet
	serial      uint64
}

func newForger(tb testing.TB, kind string) *forger {
	w := &forger{tb: tb, random: rand.NewChaCha8([32]byte{1})}
	w.Rules = Rules{
		Validators: validators, Faulty: faulty, Quorum: 6, Candidates: 12, Threshold: 4, Fractions: fractions,
		Eta: 0.25,
	}
	for range nodes {
		public, private, err := ed25519.GenerateKey(w.random)
		w.must(err)
		w.SigningKeys, w.signers = append(w.SigningKeys, public), append(w.signers, private)
	}
	w.certifiers = make([]bls12381.Scalar, validators)
	for i := range w.certifiers {
		secret := w.fresh()
		w.certifiers[i].SetBytes(secret[:])
		var public bls12381.G2
		public.ScalarMult(&w.certifiers[i], bls12381.G2Generator())
		w.CertificateKeys = append(w.CertificateKeys, public.BytesCompressed())
	}
	if kind != named {
		w.makeRingKeys(kind)
	}
	return w
}

func (w *forger) makeRingKeys(kind string) {
	scheme, err := ringvrf.ByName(kind)
	w.must(err)
	w.RingVRF = scheme
	for range validators {
		key, err := scheme.GenerateKey(w.random)
		w.must(err)
		w.RingKeys, w.ringSigners = append(w.RingKeys, key.Public()), append(w.ringSigners, key)
	}
	w.ringKeys, err = scheme.NewKeySet(w.RingKeys)
	w.must(err)
}

func (w *forger) must(err error) {
	w.tb.Helper()
	if err != nil {
		w.tb.Fatalf("building evidence: %v", err)
	}
}

func (w *forger) fresh() (h hash) {
	_, err := w.random.Read(h[:])
	w.must(err)
	return h
}

func (w *forger) genesis(balance uint64, owners ...uint32) Fund {
	f := Fund{ID: w.fresh(), Owners: owners, Balance: balance}
	w.Genesis = append(w.Genesis, f)
	return f
}

// transaction returns a new, well-formed transaction, of which there is no payment.
func (w *forger) transaction(f Fund, seller uint32) Transaction {
	w.serial++
	return Transaction{Fund: f.ID, Amount: f.Balance / fractions, Serial: w.serial, Signer: f.Owners[0], Seller: seller}
}

func (w *forger) pay(f Fund, seller uint32) Transaction {
	t := w.transaction(f, seller)
	w.Payments = append(w.Payments, w.payment(t))
	return t
}

func (w *forger) payTimes(n int, f Fund, seller uint32) []Transaction {
	var paid []Transaction
	for range n {
		paid = append(paid, w.pay(f, seller))
	}
	return paid
}

// payment signs t and has exactly T members validate it. It picks a nonce that leaves a candidate out.
func (w *forger) payment(t Transaction) Payment {
	p := Payment{Transaction: t, Signature: w.sign(t.Signer, "pay", t)}
	var in, out []int
	for len(in) < w.Rules.Threshold || len(out) == 0 {
		p.Nonce = w.fresh()
		in, out = w.seats(p)
	}
	for _, member := range in[:w.Rules.Threshold] {
		w.validate(&p, member)
	}
	return p
}

// seats splits those who could have been in the quorum of p into those who are and those who are not.
func (w *forger) seats(p Payment) (in, out []int) {
	id := transactionID(p.Transaction)
	input := hashOf("seed", id[:], p.Nonce[:])
	for v := range validators {
		var selected bool
		switch {
		case w.RingVRF == nil:
			selected = slices.Contains(w.Rules.members(id, p.Nonce), v)
		case slices.Contains(w.Rules.candidates(id), v):
			selected = w.Rules.selects(w.ringSigners[v].Eval(input[:]))
		default:
			continue
		}
		if selected {
			in = append(in, v)
		} else {
			out = append(out, v)
		}
	}
	return in, out
}

// validate adds a validator's word to p, whether it was selected or not.
func (w *forger) validate(p *Payment, validator int) {
	if w.RingVRF == nil {
		p.Signers = append(p.Signers, uint32(validator))
		p.Validations = append(p.Validations, w.sign(uint32(validator), "validation", p.Transaction))
		return
	}
	p.Validations = append(p.Validations, w.prove(*p, validator, w.Rules.candidates(transactionID(p.Transaction))))
}

func (w *forger) prove(p Payment, validator int, members []int) []byte {
	id := transactionID(p.Transaction)
	input := hashOf("seed", id[:], p.Nonce[:])
	ring, err := w.ringKeys.Ring(members)
	w.must(err)
	proof, err := w.ringSigners[validator].Sign(ring, input[:], id[:])
	w.must(err)
	return proof
}

func (w *forger) sign(node uint32, label string, t Transaction) []byte {
	id := transactionID(t)
	message := hashOf(label, id[:])
	return ed25519.Sign(w.signers[node], message[:])
}

// certify has exactly n-f validators sign f.
func (w *forger) certify(f Fund, basis []Transaction) Certificate {
	return w.certifyBy(rand.New(w.random).Perm(validators)[faulty:], f, basis)
}

func (w *forger) certifyBy(signers []int, f Fund, basis []Transaction) Certificate {
	c := Certificate{Fund: f, Signers: make([]byte, (validators+7)/8)}
	var secret bls12381.Scalar // to sign with the sum of the keys is to sum the signatures
	for _, v := range signers {
		c.Signers[v/8] |= 1 << (v % 8)
		secret.Add(&secret, &w.certifiers[v])
	}
	signed := statement(f, basis)
	var point bls12381.G1
	point.Hash(signed[:], []byte("BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_POP_"))
	point.ScalarMult(&secret, &point)
	c.Signature = point.BytesCompressed()
	return c
}

// settle certifies the given balance for some funds, right or wrong.
func (w *forger) settle(balance uint64, funds []Fund, deducted ...Transaction) Fund {
	return w.settleInto(Fund{ID: settledID(funds), Owners: funds[0].Owners, Balance: balance}, funds, deducted...)
}

func (w *forger) settleInto(result Fund, funds []Fund, deducted ...Transaction) Fund {
	w.Settlements = append(w.Settlements, Settlement{Funds: funds, Deducted: deducted, Certificate: w.certify(result, deducted)})
	return result
}

// redeem certifies the given balance for some transactions, right or wrong.
func (w *forger) redeem(balance uint64, seller uint32, confirmed ...Transaction) Fund {
	return w.redeemPart(balance, seller, confirmed, confirmed...)
}

func (w *forger) redeemPart(balance uint64, seller uint32, requested []Transaction, confirmed ...Transaction) Fund {
	result := Fund{ID: redeemedID(seller, requested), Owners: []uint32{seller}, Balance: balance}
	return w.redeemInto(result, seller, requested, confirmed...)
}

func (w *forger) redeemInto(result Fund, seller uint32, requested []Transaction, confirmed ...Transaction) Fund {
	c := w.certify(result, confirmed)
	w.Redeems = append(w.Redeems, Redeem{Seller: seller, Requested: requested, Confirmed: confirmed, Certificate: &c})
	return result
}

func (w *forger) refuse(seller uint32, refused ...Transaction) {
	w.Redeems = append(w.Redeems, Redeem{Seller: seller, Requested: refused, Refused: refused})
}

// trade is an honest history, in which settled and redeemed funds are spent again. It has 5 payments and 5
// certificates.
func (w *forger) trade() {
	f, g, shared := w.genesis(400, alice), w.genesis(803, alice), w.genesis(40, bob, alice)
	a, b, c := w.pay(f, sam), w.pay(g, sam), w.pay(shared, sue)
	change := w.settle(903, list(f, g), a, b)
	income := w.redeem(300, sam, a, b)
	w.settle(30, list(shared), c)

	d, e := w.pay(change, sue), w.pay(income, sue)
	w.settle(678, list(change), d)
	w.redeem(310, sue, c, d, e)
}

func list[T Fund | Transaction](items ...T) []T { return items }

// Check is Examine without the fates.
func Check(e Evidence) (experiment.Audit, error) {
	verdict, _, err := Examine(e)
	return verdict, err
}
