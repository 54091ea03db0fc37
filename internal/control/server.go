package control

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/transport"
	"github.com/stealthdust/testbed/internal/wire"
)

// A Handler serves one method.
type Handler struct {
	method string
	serve  func(request []byte) ([]byte, error)
}

// Handler returns the handler that serves the method with serve.
func (m Method[Request, Response]) Handler(serve func(Request) (Response, error)) Handler {
	return Handler{method: string(m), serve: func(body []byte) ([]byte, error) {
		var request Request
		if err := json.Unmarshal(body, &request); err != nil {
			return nil, fmt.Errorf("reading the request: %w", err)
		}
		response, err := serve(request)
		if err != nil {
			return nil, err
		}
		return json.Marshal(response)
	}}
}

// Serve answers roll calls and calls on conn until that closes. Handlers run one at a time. When Serve
// returns, the broker has the subscriptions.
func Serve(conn *nats.Conn, subjects transport.Subjects, info Info, handlers ...Handler) error {
	hello, err := json.Marshal(info)
	if err != nil {
		return err
	}
	s := &server{conn: conn, handlers: map[string]Handler{}}
	for _, h := range handlers {
		s.handlers[h.method] = h
	}
	// A caller whose reply is lost asks again or gives up, so there is nothing to do about a failed one.
	if _, err := conn.Subscribe(subjects.Control(info.Name), func(m *nats.Msg) { _ = m.Respond(s.answer(m.Data)) }); err != nil {
		return err
	}
	if _, err := conn.Subscribe(subjects.Hello(), func(m *nats.Msg) { _ = m.Respond(hello) }); err != nil {
		return err
	}
	return transport.Confirm(conn)
}

// A server holds the one call that is under way.
type server struct {
	conn     *nats.Conn
	handlers map[string]Handler

	call              uint64
	request, response []byte
	failed            bool
	// latest is the last piece that came, and reply the answer to it.
	latest, reply []byte
}

func (s *server) answer(data []byte) []byte {
	if s.reply == nil || !bytes.Equal(data, s.latest) {
		reply := s.handle(data)
		s.latest, s.reply = data, wire.Encode(reply.code)
	}
	return s.reply
}

func (s *server) handle(data []byte) piece {
	var p piece
	if err := wire.Decode(data, p.code); err != nil {
		return refuse(err.Error())
	}
	fetch := len(p.Method) == 0
	if !fetch && p.Offset == 0 {
		s.call, s.request, s.response = p.Call, nil, nil
	}
	switch {
	case p.Call != s.call || fetch && p.Offset > uint64(len(s.response)) || !fetch && p.Offset != uint64(len(s.request)):
		return refuse("another call came in between; is a second orchestrator using this run name?")
	case fetch:
		return s.respond(p.Offset)
	case len(s.request)+len(p.Body) > maxBodyBytes:
		return refuse("the request is too long")
	}
	if s.request = append(s.request, p.Body...); !p.Last {
		return piece{Call: p.Call}
	}
	handler, ok := s.handlers[string(p.Method)]
	if !ok {
		return refuse(fmt.Sprintf("this agent has no method %.40q", p.Method))
	}
	response, err := handler.serve(s.request)
	if s.request, s.response, s.failed = nil, response, err != nil; s.failed {
		s.response = []byte(err.Error())
	}
	return s.respond(0)
}

func (s *server) respond(offset uint64) piece {
	p := cut(s.conn, s.call, s.response, offset)
	if p.Failed = s.failed; p.Last {
		s.response = nil
	}
	return p
}

func refuse(cause string) piece { return piece{Body: []byte(cause)} }
