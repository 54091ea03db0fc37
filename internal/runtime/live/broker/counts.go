package broker

// Traffic returns the number of clients, and what the broker has received from them and from other brokers.
func (b *Broker) Traffic() (clients int, messages, bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.traffic()
}

func (b *Broker) traffic() (clients int, messages, bytes int64) {
	v, err := b.server.Varz(nil)
	if err != nil { // It has none to give.
		return 0, b.past.messages, b.past.bytes
	}
	return v.Connections, b.past.messages + v.InMsgs, b.past.bytes + v.InBytes
}

// Cutoffs counts the connections that the broker has closed as slow consumers.
func (b *Broker) Cutoffs() uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return uint64(b.past.cutoffs + b.server.NumSlowConsumers())
}

// RouteLosses adds up, over its calls, the other brokers to which no one route has lasted since the call before.
// What was under way on a route that broke is lost, and no client hears of it.
func (b *Broker) RouteLosses() uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	list, err := b.server.Routez(nil)
	if err != nil { // It has none to give.
		return b.routeLosses
	}
	routes, lasted := map[uint64]bool{}, 0
	for _, route := range list.Routes {
		if routes[route.Rid] = true; b.routes == nil || b.routes[route.Rid] {
			lasted++
		}
	}
	b.routes, b.routeLosses = routes, b.routeLosses+uint64(max(0, b.peers-lasted))
	return b.routeLosses
}
