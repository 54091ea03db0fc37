package attack

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// instants are times in ascending order.
type instants []time.Duration

// since returns those from a time on.
func (s instants) since(at time.Duration) instants {
	i, _ := slices.BinarySearch(s, at)
	return s[i:]
}

// nth returns the one with an index, or unseen.
func (s instants) nth(i int) time.Duration {
	if i < 0 || i >= len(s) {
		return unseen
	}
	return s[i]
}

// after returns how long it is from a time to the next of them, and before how long it has been since the last.
func (s instants) after(at time.Duration) time.Duration { return span(at, s.since(at).nth(0)) }

func (s instants) before(at time.Duration) time.Duration {
	return span(s.nth(len(s)-len(s.since(at))-1), at)
}

// span returns the time from one instant to another, or unseen if either is.
func span(from, until time.Duration) time.Duration {
	if max(from, until) > unseen/2 {
		return unseen
	}
	return until - from
}

// A timeline is the frames of one candidate around the query of the watched payment.
type timeline struct {
	// queried is when that query arrived.
	queried time.Duration
	// queries and relayed are when frames came from clients and from validators.
	queries, relayed instants
	// all is when frames left, and toClients when those for clients did. replies leaves out what cannot have been one.
	all, toClients, replies instants
}

func (t *traffic) timeline(id node.ID) (l timeline) {
	l.queried = t.firstFromSeller(id).Arrives
	for _, f := range t.in[id] {
		if t.Trial().IsValidator(f.From) {
			l.relayed = append(l.relayed, f.Arrives)
		} else {
			l.queries = append(l.queries, f.Arrives)
		}
	}
	network, together := &t.Params.Network, sameTime+t.blur()
	firstLeg := func(f plugin.Frame) bool { return t.Trial().IsValidator(f.To) == (network.Hops > 0) }
	for _, f := range t.out[id] {
		if l.all = append(l.all, f.Sent); !t.Trial().IsValidator(f.To) {
			l.toClients = append(l.toClients, f.Sent)
		}
		// A reply leaves on all of its paths at once, and a dummy alone.
		alone := network.Cover > 0 && network.Rounds == 0 && network.Hops > 0 && network.Paths > 1 && count(t.sent(id, f.Sent, f.Sent+together), firstLeg) < 2
		if firstLeg(f) && !alone && l.replies.before(f.Sent+1) > together {
			l.replies = append(l.replies, f.Sent)
		}
	}
	return l
}

// answerTime is the least time from a query's arrival until its reply leaves.
func (t *traffic) answerTime() time.Duration {
	if rounds := t.Params.Network.Rounds.Std(); rounds > 0 {
		return rounds - t.blur()
	}
	return t.Trial().Hold + t.Params.Network.Batch.Std() - t.blur()
}

// answers returns when the watched query and each later one were answered. A candidate answers in order, so each is given the
// first reply that is late enough, and that no earlier query has.
func (t *traffic) answers(l timeline) (answered instants) {
	replies := l.replies
	for _, query := range l.queries {
		if replies = replies.since(query + t.answerTime()); len(replies) == 0 {
			break
		}
		if query >= l.queried {
			answered = append(answered, replies[0])
		}
		if t.Params.Network.Rounds == 0 { // One frame then holds the replies to many.
			replies = replies[1:]
		}
	}
	return answered
}

// timing returns the features that show whether a candidate made a proof when it took up the query. While it does, it
// sends nothing, and whatever reaches it waits. Each feature is a time or a count.
func (t *traffic) timing(id node.ID) []float64 {
	l, proving, batch := t.timeline(id), t.Trial().Finishing, t.Params.Network.Batch.Std()
	at, due := l.queried, l.queried+t.answerTime()
	var times []time.Duration

	// Was it silent for as long as a proof takes, and did it send something just when one would have ended?
	for _, instant := range []time.Duration{at, at + proving/2, at + proving, at + batch + proving, due, due + proving} {
		times = append(times, l.all.after(instant), l.all.before(instant), l.toClients.after(instant), l.replies.after(instant))
	}
	silences := 0
	for rest := l.all.since(at - l.all.before(at)); len(rest) > 1 && silences < 2; rest = rest[1:] {
		if rest[1]-rest[0] >= proving {
			times, silences = append(times, rest[0]-at, rest[1]-rest[0]), silences+1
		}
	}
	times = append(times, slices.Repeat([]time.Duration{unseen}, 2*(2-silences))...)

	// How late did it answer this query and those behind it, and how late did it pass on what it relayed?
	answered, queries, relayed := t.answers(l), l.queries.since(at), l.relayed.since(at)
	for i := range 3 {
		times = append(times, span(at, queries.nth(i+1)), span(queries.nth(i), answered.nth(i)), span(answered.nth(i), answered.nth(i+1)),
			l.replies.after(queries.nth(i+1)+t.answerTime()), span(at, relayed.nth(i)), l.toClients.after(relayed.nth(i)+batch))
	}
	promptest := unseen
	for _, arrival := range relayed[:len(relayed)-len(relayed.since(at+proving))] {
		promptest = min(promptest, l.toClients.after(arrival+batch))
	}
	times = append(times, promptest, l.queries.before(at))

	bytes := 0
	for _, f := range t.sent(id, answered.nth(0), answered.nth(0)+sameTime+t.blur()) {
		bytes += f.Bytes
	}
	return append(microseconds(times...), float64(bytes), float64(len(l.queries.since(at-4*proving))-len(queries)))
}

func microseconds(times ...time.Duration) []float64 {
	features := make([]float64, len(times))
	for i, t := range times {
		features[i] = float64(t) / float64(time.Microsecond)
	}
	return features
}
