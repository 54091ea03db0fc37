package ristretto

import (
	"fmt"
	"testing"
)

func BenchmarkSum(b *testing.B) {
	for _, terms := range []int{8, 32, 64, 128, 256, 1024} {
		var sum Sum
		factor := Reduce(3).Neg()
		for i := range terms {
			factor = factor.Mul(factor).Add(allOnes)
			sum.Add(factor, new(HashToPoint("label", fmt.Append(nil, i))))
		}
		for name, method := range map[string]func([]Scalar, []extended) Point{"tables": jointSum, "buckets": bucketSum} {
			b.Run(fmt.Sprintf("terms=%d/%s", terms, name), func(b *testing.B) {
				for b.Loop() {
					method(sum.factors, sum.points)
				}
			})
		}
	}
}
