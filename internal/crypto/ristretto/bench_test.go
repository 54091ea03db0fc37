package ristretto

import (
	"crypto"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/oasisprotocol/curve25519-voi/curve"
	voiscalar "github.com/oasisprotocol/curve25519-voi/curve/scalar"
	"github.com/oasisprotocol/curve25519-voi/primitives/h2c"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// besideVoi times both in turns, so that a change in the machine's speed touches both, and reports the medians.
func besideVoi(b *testing.B, name string, ours, voi func()) {
	b.Run(name, func(b *testing.B) {
		var times [2][]time.Duration
		for b.Loop() {
			for i, operation := range []func(){ours, voi} {
				start := time.Now()
				operation()
				times[i] = append(times[i], time.Since(start))
			}
		}
		median := func(times []time.Duration) float64 { return float64(slices.Sorted(slices.Values(times))[len(times)/2]) }
		b.ReportMetric(median(times[0]), "ns/op")
		b.ReportMetric(median(times[1])/median(times[0]), "times-voi")
	})
}

// BenchmarkBesideVoi reports how many times faster each operation is here than in curve25519-voi.
func BenchmarkBesideVoi(b *testing.B) {
	var sum Sum
	var factors []*voiscalar.Scalar
	var points []*curve.RistrettoPoint
	factor := Reduce(3).Neg()
	for i := range 4096 {
		factor = factor.Mul(factor).Add(tableAllOnes)
		sum.Add(factor, new(HashToPoint("label", fmt.Append(nil, i))))
		s, err := voiscalar.NewFromCanonicalBytes(factor.Bytes())
		expect.NoError(b, err)
		p, err := h2c.Ristretto255_XMD_R255MAP_RO(crypto.SHA512, []byte("label"), fmt.Append(nil, i))
		expect.NoError(b, err)
		factors, points = append(factors, s), append(points, p)
	}
	p, encoded := Point{*sum.points[0]}, Point{*sum.points[0]}.Bytes()
	var r curve.RistrettoPoint
	besideVoi(b, "hash", func() { HashToPoint("label", encoded) }, func() { _, _ = h2c.Ristretto255_XMD_R255MAP_RO(crypto.SHA512, []byte("label"), encoded) })
	const inProof = 11 // the points of a proof in a ring of 255
	proof := slices.Repeat([]Point{p}, inProof)
	encodedProof := AppendPoints(nil, proof...)
	repeat := func(times int, operation func()) func() {
		return func() {
			for range times {
				operation()
			}
		}
	}
	besideVoi(b, "encode", func() { AppendPoints(nil, proof...) }, repeat(inProof, func() { _, _ = points[0].MarshalBinary() }))
	besideVoi(b, "decode", func() { _, _ = DecodePoints(encodedProof) }, repeat(inProof, func() { _ = r.UnmarshalBinary(encoded) }))
	besideVoi(b, "add", repeat(100, func() { p.Add(p) }), repeat(100, func() { r.Add(points[0], points[0]) }))
	for _, times := range []int{1, 2, 5} {
		besideVoi(b, fmt.Sprint("multiply/scalars=", times), func() {
			multiples := p.Multiples()
			for range times {
				multiples.Mul(factor)
			}
		}, repeat(times, func() { r.Mul(points[0], factors[0]) }))
	}
	for _, terms := range []int{8, 64, 256, 1024, 4096} {
		part := Sum{sum.factors[:terms], sum.points[:terms]}
		besideVoi(b, fmt.Sprint("constant-time/terms=", terms), func() { Totals(part) }, func() { r.MultiscalarMul(factors[:terms], points[:terms]) })
		besideVoi(b, fmt.Sprint("variable-time/terms=", terms), func() { part.Vartime() }, func() { r.MultiscalarMulVartime(factors[:terms], points[:terms]) })
	}
}
