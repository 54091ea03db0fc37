package findings

import (
	"strings"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// name calls the contender of some points by its name, and adds what a fair ranking must say of it. There must be a point.
func name(points pooled.Points) string {
	c, off := points[0].Contender, seq.Count(points, (*pooled.Point).HidingOff)
	remarks := seq.If(c.Protocol.Blind() && !c.Says("reconstruction"), "our reconstruction")
	switch {
	case off == 0 || c.Says(pooled.HidingOff):
	case off == len(points):
		remarks = append(remarks, pooled.HidingOff)
	default:
		remarks = append(remarks, pooled.HidingOff+" in some settings")
	}
	if remarks == nil {
		return c.Name()
	}
	return c.Name() + " (" + strings.Join(remarks, ", ") + ")"
}
