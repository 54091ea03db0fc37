// Package ristretto is the prime-order group ristretto255 (RFC 9496), with points and scalars as values.
// Decoding and [Sum.Vartime] are for public data; all other arithmetic takes constant time.
//
// Most of a ring proof is constant-time sums of many terms. The libraries take 71 additions for each term. A joint
// [table] takes 55 cheaper ones, and AVX-512 IFMA does eight at once, but both need coordinates that the libraries do not
// expose. So the points are this package's own, with the hashing and the encoding that lead to them and away.
// BenchmarkBesideVoi times each operation beside a library's, and the tests hold them against another. From the bottom up:
//
//	field.go     integers modulo 2^255 - 19
//	edwards.go   the curve -x² + y² = 1 + d·x²·y²
//	point.go     the group, whose elements are points of that curve up to a small order
//	encoding.go  its elements as bytes
//	table.go     constant-time multiplication
//	buckets.go   variable-time multiplication
//	lane*.go     sums and square roots with AVX-512 IFMA, where the processor has it
//	single.go    lone multiplications, which a library does
//
// The innermost functions exist twice: in Go, with names that end in Generic, and in arith_amd64.s. The program in avo
// writes lanes_amd64.s.
package ristretto
