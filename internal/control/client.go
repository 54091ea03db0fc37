package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/wire"
)

// Call runs the method on the agent that listens at subject. An agent serves one call at a time.
func (m Method[Request, Response]) Call(ctx context.Context, conn *nats.Conn, subject string, request Request) (Response, error) {
	var response Response
	body, err := json.Marshal(request)
	if err == nil {
		body, err = call(ctx, conn, subject, string(m), body)
	}
	if err == nil {
		err = json.Unmarshal(body, &response)
	}
	if err != nil {
		return response, fmt.Errorf("%s: %w", m, err)
	}
	return response, nil
}

func call(ctx context.Context, conn *nats.Conn, subject, method string, request []byte) ([]byte, error) {
	id := rand.Uint64()
	var reply piece
	var err error
	for sent := (piece{}); !sent.Last && !reply.Failed; {
		sent = cut(conn, id, request, sent.Offset+uint64(len(sent.Body)))
		sent.Method = []byte(method)
		if reply, err = exchange(ctx, conn, subject, sent); err != nil {
			return nil, err
		}
	}
	response := reply.Body
	for !reply.Last {
		if reply, err = exchange(ctx, conn, subject, piece{Call: id, Offset: uint64(len(response))}); err != nil {
			return nil, err
		}
		if response = append(response, reply.Body...); len(response) > maxBodyBytes {
			return nil, fmt.Errorf("the response is over %d bytes", maxBodyBytes)
		}
	}
	if reply.Failed {
		return nil, errors.New(string(response))
	}
	return response, nil
}

func exchange(ctx context.Context, conn *nats.Conn, subject string, request piece) (reply piece, err error) {
	m, err := conn.RequestWithContext(ctx, subject, wire.Encode(request.code))
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return reply, errors.New("the agent is gone")
	case errors.Is(err, context.DeadlineExceeded):
		return reply, errors.New("the agent did not answer in time")
	case err != nil:
		return reply, err
	}
	err = wire.Decode(m.Data, reply.code)
	return reply, err
}
