package bench

import (
	"errors"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/crypto/shamir"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/wire"
)

// boxSizes span the frames that nodes send.
var boxSizes = []int{256, 2048, 65536}

var subject = digest.Of("costs")

func allProbes(effort Effort) ([]*probe, error) {
	signatures, signatureErr := signatureProbes()
	boxes, boxErr := boxProbes()
	probes, errs := slices.Concat(messageProbes(), signatures, boxes), []error{signatureErr, boxErr}
	srs, err := ringvrf.GenerateSRS(subject[:], slices.Max(effort.BandersnatchRings))
	if err != nil {
		return nil, err
	}
	for _, vrf := range []struct {
		scheme ringvrf.Scheme
		rings  []int
	}{{ringvrf.Plain(), effort.Rings}, {ringvrf.Ristretto(), effort.Rings}, {ringvrf.Bandersnatch(srs), effort.BandersnatchRings}} {
		proofs, err := ringProbes(vrf.scheme, vrf.rings)
		probes, errs = append(probes, proofs...), append(errs, err)
	}
	return probes, errors.Join(errs...)
}

// A query has the fields of a usual message: a signed payment with its fund, and a nonce.
type query struct {
	fund, nonce node.Hash
	owners      []node.ID
	numbers     [6]uint64
	signature   node.Signature
}

func (q *query) Code(c *wire.Codec) {
	c.Fixed(q.fund[:])
	wire.List(c, &q.owners, func(id *node.ID, c *wire.Codec) { wire.Uint(c, id) })
	for i := range q.numbers {
		wire.Uint(c, &q.numbers[i])
	}
	q.signature.Code(c)
	c.Fixed(q.nonce[:])
}

func messageProbes() []*probe {
	table, _ := codec.New("", &query{}) // The type is well-formed, and so no call fails.
	probes := []*probe{{op: cost.Message, work: func() {
		encoded, _ := table.Encode(node.First, &query{owners: []node.ID{0}})
		_, m, _ := table.Decode(encoded)
		q := m.(*query)
		digest.Of("transaction", q.fund[:], digest.Uint(q.numbers[0]), digest.Uint(q.numbers[1]), digest.Uint(q.numbers[2]), digest.Uint(q.numbers[3]))
	}}}
	for _, k := range []int{8, 8192} {
		probes = append(probes, &probe{op: cost.Sample, size: k, work: func() { digest.Sample(subject, k, 2*k) }})
	}
	for _, threshold := range []int{2, 8, 32} {
		n := 8 * threshold
		_, shares := shamir.Split(subject, threshold-1, n)
		points := make([]shamir.Point, threshold)
		for i := range points {
			holder := i * n / threshold // Holders that lie close together would be cheaper.
			points[i] = shamir.Point{Holder: node.ID(holder), Value: shares[holder]}
		}
		probes = append(probes,
			&probe{op: cost.Split, size: threshold, times: n, work: func() { shamir.Split(subject, threshold-1, n) }},
			&probe{op: cost.Combine, size: threshold * threshold, work: func() { shamir.Combine(points) }})
	}
	return probes
}

func signatureProbes() ([]*probe, error) {
	const n = 256
	privates, publics := make([]*keys.Private, n), make([]keys.Decoded, n)
	for id := range n {
		var err error
		if privates[id], err = keys.NewValidator(keys.ValidatorSecret(subject, id), ringvrf.Plain()); err != nil {
			return nil, err
		}
		if publics[id], err = privates[id].Public.Decode(); err != nil {
			return nil, err
		}
	}
	directory, err := keys.NewDirectory(publics)
	if err != nil {
		return nil, err
	}
	ids, signatures, votes := node.Range(n), make([]node.Signature, n), make([]node.Vote, n)
	for id, private := range privates {
		signatures[id], votes[id] = directory.Keyring(private).Sign(subject), directory.Keyring(private).Vote(subject)
	}
	crypto := directory.Keyring(privates[0])
	probes := []*probe{
		{op: cost.Sign, work: func() { crypto.Sign(subject) }},
		{op: cost.Verify, work: func() { crypto.Verify(0, subject, signatures[0]) }},
		{op: cost.Vote, work: func() { crypto.Vote(subject) }},
	}
	for _, count := range []int{1, n/2 - 1} {
		signers := node.NewSet(n, ids[count:]...)
		sum, _ := crypto.AddVotes(votes[count:])
		probes = append(probes,
			&probe{op: cost.VerifyAll, size: count, work: func() { crypto.VerifyAll(ids[:count], subject, signatures[:count]) }},
			&probe{op: cost.AddVotes, size: count, work: func() { crypto.AddVotes(votes[:count]) }},
			&probe{op: cost.VerifyVotes, size: count, work: func() { crypto.VerifyVotes(signers, subject, sum) }})
	}
	return probes, nil
}

func boxProbes() (probes []*probe, err error) {
	identities := []*seal.Identity{seal.NewIdentity(digest.Of("sender")), seal.NewIdentity(digest.Of("receiver"))}
	publics := make([]seal.PublicKey, len(identities))
	for id, identity := range identities {
		if publics[id], err = seal.DecodeKey(identity.Public()); err != nil {
			return nil, err
		}
	}
	directory := seal.NewDirectory(publics)
	sender, senderErr := identities[0].Cipher(0, directory, subject)
	receiver, receiverErr := identities[1].Cipher(1, directory, subject)
	if err := errors.Join(senderErr, receiverErr); err != nil {
		return nil, err
	}
	random := subject.Stream()
	for _, size := range boxSizes {
		link, public := make([]byte, size), sender.SealPublic(nil, 1, 0, make([]byte, size), random)
		probes = append(probes,
			&probe{op: cost.Link, size: size, times: 2, work: func() {
				sender.SealLink(1, seal.Frame, link)
				receiver.OpenLink(0, seal.Frame, link)
			}},
			&probe{op: cost.SealPublic, size: size, work: func() { sender.SealPublic(nil, 1, 0, link, random) }},
			&probe{op: cost.OpenPublic, size: size, work: func() { receiver.OpenPublic(0, public) }})
	}
	return probes, nil
}

// Keys returns n keys of a scheme, the same ones each time, and their set.
func Keys(scheme ringvrf.Scheme, n int) (privates []ringvrf.PrivateKey, set ringvrf.KeySet, err error) {
	privates, publics, random := make([]ringvrf.PrivateKey, n), make([][]byte, n), subject.Stream()
	for i := range n {
		if privates[i], err = scheme.GenerateKey(random); err != nil {
			return nil, nil, err
		}
		publics[i] = privates[i].Public()
	}
	set, err = scheme.NewKeySet(publics)
	return privates, set, err
}

func ringProbes(scheme ringvrf.Scheme, sizes []int) (probes []*probe, err error) {
	const batch = 8
	privates, set, err := Keys(scheme, sizes[len(sizes)-1])
	if err != nil {
		return nil, err
	}
	members := make([]int, len(privates))
	for i := range members {
		members[i] = i
	}
	ops, input, random := cost.Schemes[scheme.Name()], subject[:], subject.Stream()
	own := ops.Prove != cost.PlainProve // Plain builds rings and evaluates with the code of Ristretto.
	if own {
		probes = append(probes, &probe{op: ops.Eval, work: func() { privates[0].Eval(input) }})
	}
	for _, size := range sizes {
		ring, err := set.Ring(members[:size])
		proofs := make([][]byte, batch)
		for i := 0; err == nil && i < batch; i++ {
			proofs[i], err = privates[i%size].Sign(ring, input, nil)
		}
		if err != nil {
			return nil, err
		}
		// The calls that drop an error have just succeeded.
		one := &probe{op: ops.Verify, size: size, work: func() { ring.VerifyBatch(input, nil, proofs[:1]) }}
		probes = append(probes, one,
			&probe{op: ops.VerifyMore, size: size, less: one, times: batch - 1, work: func() { ring.VerifyBatch(input, nil, proofs) }},
			&probe{op: ops.Prove, size: size, work: func() { _, _ = privates[0].Sign(ring, input, nil) }})
		var ready ringvrf.Prepared
		probes = append(probes, &probe{
			op: ops.Finish, size: size, work: func() { _, _ = ready.Sign(input, nil) },
			before: func() { ready, _ = privates[0].(ringvrf.Preparer).Prepare(ring, random) },
		})
		if own {
			probes = append(probes, &probe{op: ops.Ring, size: size, work: func() { _, _ = set.Ring(members[:size]) }})
		}
	}
	return probes, nil
}
