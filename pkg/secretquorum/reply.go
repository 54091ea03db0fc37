package secretquorum

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// A reply is one of these bytes, and a body of the size of a validation.
const (
	kindNegative   = 0 // the body is a token, then zeros
	kindValidation = 1 // the body is a ring VRF proof
)

const tokenSize = len(digest.Sum{})

// ReplySize returns the length of every reply, whether it validates or not.
func (s *System) ReplySize() int { return 1 + s.validationSize }

// encodeReply uses the buffer, which must be empty, if that has room.
func (s *System) encodeReply(buffer []byte, kind byte, body []byte) []byte {
	buffer = append(buffer, make([]byte, s.ReplySize())...)
	buffer[0] = kind
	copy(buffer[1:], body)
	return buffer
}

// decodeReply returns the kind of a reply, and its token or validation.
func (s *System) decodeReply(reply []byte) (kind byte, body []byte, err error) {
	if len(reply) != s.ReplySize() {
		return 0, nil, fmt.Errorf("%d bytes, want %d", len(reply), s.ReplySize())
	}
	switch kind, body = reply[0], reply[1:]; kind {
	case kindValidation:
		return kind, body, nil
	case kindNegative:
		if padding := body[tokenSize:]; bytes.Count(padding, []byte{0}) != len(padding) {
			return 0, nil, errors.New("the padding is not zero")
		}
		return kind, body[:tokenSize], nil
	default:
		return 0, nil, fmt.Errorf("unknown kind %d", kind)
	}
}
