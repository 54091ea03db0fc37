// Package ristretto is the prime-order group ristretto255 (RFC 9496), with points and scalars as values.
// Decoding and [Sum.Vartime] are for public data; all other arithmetic takes constant time.
//
// Most of a payment's CPU time is spent here, in the constant-time sums of a ring proof. The libraries take 71
// additions for each term of one. A joint [table] takes 55 cheaper ones, but needs coordinates that they do not expose.
// So the points are this package's own, and the tests hold them against another library. From the bottom up:
//
//	field.go     integers modulo 2^255 - 19
//	edwards.go   the curve -x² + y² = 1 + d·x²·y²
//	point.go     the group, whose elements are points of that curve up to a small order
//	table.go     constant-time multiplication
//	buckets.go   variable-time multiplication
//
// The innermost functions exist twice: in Go, with names that end in Generic, and in arith_amd64.s.
package ristretto
