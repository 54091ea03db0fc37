package rival

import (
	"cmp"
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// batch is how many signatures a client verifies while it waits for more. A larger batch costs hardly less for each.
const batch = 128

// A Request asks the validators to sign one statement, and counts the first answer of each.
//
// Signatures are verified together, once they could meet the threshold, and a batch is halved only if it fails. So BLS
// votes cost one pairing check unless a validator lies.
type Request struct {
	env       *Env
	message   node.Message
	statement node.Hash
	threshold int
	aggregate bool

	asked, answered node.Stamp
	heard           node.Set
	refused         int
	valid, waiting  []ballot
	// sums holds that of each batch of valid votes.
	sums []node.Vote
}

type ballot struct {
	from      node.ID
	signature []byte
	stamp     node.Stamp
}

// AskWitnesses sends m, for a witness certificate on the transactions, to some validators. Repeats go to the others too.
func (e *Env) AskWitnesses(m node.Message, txs ledger.Basis, stamp node.Stamp, to []node.ID, out *node.Outbox) *Request {
	return e.ask(Request{message: m, statement: txs.Witnessed(), threshold: e.Rules.Witnesses, aggregate: e.Aggregate, asked: stamp}, to, out)
}

// AskVotes sends m to all validators, for the n-f votes that certify a new fund.
func (e *Env) AskVotes(m node.Message, statement node.Hash, stamp node.Stamp, out *node.Outbox) *Request {
	return e.ask(Request{message: m, statement: statement, threshold: e.Rules.Quorum(), aggregate: true, asked: stamp}, e.Validators, out)
}

func (e *Env) ask(r Request, to []node.ID, out *node.Outbox) *Request {
	r.env, r.heard = e, node.NewSet(len(e.Validators))
	out.Send(r.asked, r.message, to...)
	return &r
}

// Statement returns what the validators are asked to sign.
func (r *Request) Statement() node.Hash { return r.statement }

// Waiting returns the validators that have not answered.
func (r *Request) Waiting() []node.ID { return r.heard.Missing(len(r.env.Validators)) }

// Repeat implements Collection.
func (r *Request) Repeat(out *node.Outbox) { out.Send(r.asked.Again(), r.message, r.Waiting()...) }

// Handle implements Collection.
func (r *Request) Handle(in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*Answer)
	if !ok || !r.env.IsValidator(in.From) {
		out.Refused++
		return
	}
	if !r.heard.Add(in.From) {
		return
	}
	length := len(node.Signature{})
	if r.aggregate {
		length = len(node.Vote{})
	}
	if len(m.Signature) != length {
		r.refused++
		out.Refused += min(1, len(m.Signature))
		return
	}
	r.waiting = append(r.waiting, ballot{from: in.From, signature: m.Signature, stamp: in.Stamp})
	if len(r.valid)+len(r.waiting) >= r.threshold || !r.aggregate && len(r.waiting) == batch {
		r.verify(r.waiting, out)
		r.waiting = r.waiting[:0]
	}
}

func (r *Request) verify(ballots []ballot, out *node.Outbox) {
	switch {
	case r.holds(ballots):
		r.valid = append(r.valid, ballots...)
		for _, b := range ballots {
			r.answered = r.answered.Join(b.stamp)
		}
	case len(ballots) == 1:
		r.refused++
		out.Refused++
	default:
		r.verify(ballots[:len(ballots)/2], out)
		r.verify(ballots[len(ballots)/2:], out)
	}
}

// holds keeps the sum of votes that hold. Two wrong ones that cancel out do no harm, since they stay together.
func (r *Request) holds(ballots []ballot) bool {
	signers, crypto := signersOf(ballots), r.env.Crypto
	if !r.aggregate {
		return crypto.VerifyAll(signers, r.statement, signaturesOf[node.Signature](ballots))
	}
	sum, ok := crypto.AddVotes(signaturesOf[node.Vote](ballots))
	if ok = ok && crypto.VerifyVotes(node.NewSet(len(r.env.Validators), signers...), r.statement, sum); ok {
		r.sums = append(r.sums, sum)
	}
	return ok
}

func signersOf(ballots []ballot) (signers []node.ID) {
	for _, b := range ballots {
		signers = append(signers, b.from)
	}
	return signers
}

func signaturesOf[S node.Signature | node.Vote](ballots []ballot) (signatures []S) {
	for _, b := range ballots {
		signatures = append(signatures, S(b.signature))
	}
	return signatures
}

// Status implements Collection.
func (r *Request) Status() payment.Status {
	switch {
	case len(r.valid) >= r.threshold:
		return payment.Proven
	case len(r.env.Validators)-r.refused < r.threshold:
		return payment.Impossible
	}
	return payment.Collecting
}

// Result implements Collection.
func (r *Request) Result() Result {
	slices.SortFunc(r.valid, func(a, b ballot) int { return cmp.Compare(a.from, b.from) })
	w := &ledger.Witnesses{Signers: node.NewSet(len(r.env.Validators), signersOf(r.valid)...)}
	switch {
	case !r.aggregate:
		w.Signatures = signaturesOf[node.Signature](r.valid)
	case len(r.sums) == 1:
		w.Sum = r.sums[0]
	default:
		w.Sum, _ = r.env.Crypto.AddVotes(r.sums) // Each has been verified.
	}
	return Result{Witnesses: w, Stamp: r.answered}
}
