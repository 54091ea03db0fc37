package metrics

// A Broker is what is read of a NATS server. Naming its type would link that server into every validator.
type Broker interface {
	Traffic() (clients int, messages, bytes int64)
	Cutoffs() uint64
}

// WatchBroker exports what a broker carries.
func (e *Exporter) WatchBroker(b Broker) {
	type traffic struct {
		clients         int
		messages, bytes int64
	}
	e.registry.MustRegister(table[traffic]{
		read: func() (t traffic) {
			t.clients, t.messages, t.bytes = b.Traffic()
			return t
		},
		rows: []row[traffic]{
			gauge("broker_connections", "Clients connected.", nil, func(t traffic) float64 { return float64(t.clients) }),
			counter("broker_messages_total", "Messages received from clients and other brokers.", nil, func(t traffic) float64 { return float64(t.messages) }),
			counter("broker_bytes_total", "Bytes of those messages.", nil, func(t traffic) float64 { return float64(t.bytes) }),
			counter("broker_cutoffs_total", "Connections closed as slow consumers.", nil, func(traffic) float64 { return float64(b.Cutoffs()) }),
		},
	})
}
