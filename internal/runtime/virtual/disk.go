package virtual

import "github.com/stealthdust/testbed/pkg/node"

// A Disk is a node's store. What it takes of the wall's time does not count: every commit takes Spec.Commit.
type Disk interface {
	// Open returns all that has been committed.
	Open() ([]node.Record, error)
	Commit([]node.Record) error
	Close()
}

// boot starts a host's node from its disk.
func (e *Engine) boot(h *host) error {
	stored, err := h.Disk.Open()
	if err == nil {
		h.peer, err = h.Incarnations.Next(e.now, stored)
	}
	if err == nil {
		h.down, h.passed = false, e.now
		e.arm(h)
	}
	return err
}

// commit takes none of the node's CPU. If the node crashes before it ends, nothing is written.
func (e *Engine) commit(h *host, entries []node.Record) {
	writer := h.peer
	e.At(h.cpu.done+e.System.Spec.Commit, func() {
		if h.down || h.peer != writer {
			return
		}
		e.Fail(h.Disk.Commit(entries))
		// In real time too, the end of a commit does not queue behind the frames.
		e.underway++
		h.inbox.PushFront(job{kind: commitJob})
		e.arm(h)
	})
}
