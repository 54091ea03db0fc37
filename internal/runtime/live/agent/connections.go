package agent

import "github.com/nats-io/nats.go"

// nodesPerConnection is how many of a process's nodes share a connection to a broker. Frames that are due together then
// take one system call. The bound keeps a connection within the broker's limits on subscriptions and waiting bytes.
const nodesPerConnection = 256

// A route names one of an agent's connections for frames. They outlast trials.
type route struct {
	server string
	group  int
}

// connect gives each slot its connection.
func (a *Agent) connect(slots []*slot) error {
	if a.routes == nil {
		a.routes = map[route]*nats.Conn{}
	}
	for i, s := range slots {
		r := route{a.dialer.Server(int(s.id)), i / nodesPerConnection}
		if a.routes[r] == nil {
			conn, err := a.dialer.DialNodes(s.id)
			if err != nil {
				return err
			}
			a.routes[r] = conn
		}
		s.conn = a.routes[r]
	}
	return nil
}

func (a *Agent) disconnectNodes() {
	for _, conn := range a.routes {
		conn.Close()
	}
	clear(a.routes)
}
