package ristretto

import "crypto/subtle"

// A scalar is written here with signs for digits: s = Σ ±2^i, over i < signCount. So the digits of five scalars at one
// position pick one of the 32 points ±P0 ± P1 ± P2 ± P3 ± P4, and one addition serves five terms. Six would save an
// eighth of the additions, and double the entries to make and to read for each.
const (
	teeth     = 5
	tableSize = 1 << (teeth - 1)
	combRows  = 51
	signCount = teeth * combRows
)

// A table holds the 16 of those points that have +P4. Bit i of an index is set for +Pi.
type table [tableSize]addend

// signs has a bit set for each + of a scalar.
type signs [Size]byte

var (
	tableAllOnes = allOnes(signCount)
	scalarHalf   = Scalar{*new(Scalar).s.Invert(&new(Reduce(2)).s)}
)

// allOnes returns 2^count - 1.
func allOnes(count int) Scalar {
	return Reduce(append(make([]byte, count/8), 1<<(count%8))...).Sub(Reduce(1))
}

// signsOf takes allOnes of the number of signs. The bits b of (s + allOnes)/2 give s = Σ (2b - 1)·2^i.
func signsOf(s, allOnes Scalar) signs { return signs(s.Add(allOnes).Mul(scalarHalf).Bytes()) }

func (s *signs) bit(i int) byte { return s[i/8] >> (i % 8) & 1 }

// fill writes one table for every five points. Those that the last one lacks are the identity.
func (s *scratch) fill(tables []table, points []*extended) {
	// Many tables share an inversion, but only so many that their points stay in the cache.
	const together = 8
	room := min(together, len(tables)) * tableSize
	sums, addends := zeroed(&s.points, room), zeroed(&s.addends, room)
	for first := 0; first < len(tables); first += together {
		count := min(together, len(tables)-first)
		for i := range count {
			five := [teeth]*extended{&identity, &identity, &identity, &identity, &identity}
			copy(five[:], points[(first+i)*teeth:])
			combine(sums[i*tableSize:], &five)
		}
		prepare(addends, sums[:count*tableSize])
		for i := range count {
			tables[first+i] = table(addends[i*tableSize:])
		}
	}
}

// combine writes the entries of the table of five points.
func combine(sums []extended, points *[teeth]*extended) {
	sums[0] = *points[teeth-1]
	for i := range teeth - 1 {
		negated := points[i].negated()
		add(&sums[0], &sums[0], &negated)
	}
	for i := range teeth - 1 {
		var twice extended
		double(&twice, points[i])
		for lower := range 1 << i {
			add(&sums[1<<i|lower], &sums[lower], &twice)
		}
	}
}

// lookupGeneric sets r to the point that five sign bits pick. It reads the whole table, whichever that is.
func lookupGeneric(r *addend, t *table, digit byte) {
	negate := int(^digit >> (teeth - 1) & 1)
	index := (digit ^ -byte(negate)) % tableSize
	for i := range t {
		r.setIf(subtle.ConstantTimeByteEq(byte(i), index), &t[i])
	}
	negated := r.negated()
	r.setIf(negate, &negated)
}

func (a *addend) setIf(choice int, b *addend) {
	a.plus.setIf(choice, &b.plus)
	a.minus.setIf(choice, &b.minus)
	a.product.setIf(choice, &b.product)
}

// evaluate adds up the tables' points. digits has a row for each position, lowest first, with a digit for each table.
func evaluate(tables []table, digits []byte) Point {
	sum := identity
	var picked addend
	for row := len(digits) - len(tables); row >= 0; row -= len(tables) {
		double(&sum, &sum)
		for i := range tables {
			lookup(&picked, &tables[i], digits[row+i])
			accumulate(&sum, &picked)
		}
	}
	return Point{sum}
}

// jointSum returns the sum of the terms, in constant time.
func jointSum(factors []Scalar, points []*extended) Point {
	if len(points) == 0 {
		return Point{identity}
	}
	room := scratches.Get().(*scratch)
	defer scratches.Put(room)
	tables := zeroed(&room.tables, (len(points)+teeth-1)/teeth)
	room.fill(tables, points)
	digits := zeroed(&room.signs, signCount*len(tables))
	for term, factor := range factors {
		s, column, tooth := signsOf(factor, tableAllOnes), term/teeth, term%teeth
		for i := range signCount {
			digits[i*len(tables)+column] |= s.bit(i) << tooth
		}
	}
	return evaluate(tables, digits)
}

// Multiples is a point made ready for several multiplications. Each takes a third of the time of one from scratch.
type Multiples struct{ comb [1]table }

// Multiples returns those of p. They are the table of p, 2^51·p, 2^102·p and so on, whose scalars are a fifth as long.
func (p Point) Multiples() *Multiples {
	var spaced [teeth]extended
	var points [teeth]*extended
	spaced[0], points[0] = p.p, &spaced[0]
	for i := 1; i < teeth; i++ {
		for range combRows {
			double(&p.p, &p.p)
		}
		spaced[i], points[i] = p.p, &spaced[i]
	}
	room, m := scratches.Get().(*scratch), new(Multiples)
	defer scratches.Put(room)
	room.fill(m.comb[:], points[:])
	return m
}

// Mul returns s times the point.
func (m *Multiples) Mul(s Scalar) Point {
	var digits [combRows]byte
	written := signsOf(s, tableAllOnes)
	for i := range signCount {
		digits[i%combRows] |= written.bit(i) << (i / combRows)
	}
	return evaluate(m.comb[:], digits[:])
}
