package experiment

// A NamedOperation holds the figures of one kind of operation in a workload other than payments.
type NamedOperation struct {
	Op Op `json:"op"`
	// Noun is what a sentence calls one, as in "endorsement".
	Noun string `json:"noun"`
	Operation
	Host Usage `json:"host"`
}

// Figures points to the part of a Result that is about one kind of operation, in any workload.
type Figures struct {
	Op   Op
	Noun string
	*Operation
	Host *Usage
}

// Figures returns those of each kind of operation, in the workload's order.
func (r *Result) Figures() []Figures {
	if len(r.Operations) == 0 {
		return []Figures{{OpPay, "payment", &r.Pay, &r.Host.Pay}, {OpSettle, "settlement", &r.Settle, &r.Host.Settle}, {OpRedeem, "redeem", &r.Redeem, &r.Host.Redeem}}
	}
	all := make([]Figures, len(r.Operations))
	for i := range all {
		named := &r.Operations[i]
		all[i] = Figures{named.Op, named.Noun, &named.Operation, &named.Host}
	}
	return all
}

// Main returns the figures of the first kind of operation, which load.rate offers and Series describes.
func (r *Result) Main() Figures { return r.Figures()[0] }

// A Metric is the value of a plugin.Metric in one trial. Its value is Sum divided by Count, and it has none if Count is 0.
type Metric struct {
	Name  string  `json:"name"`
	Label string  `json:"label"`
	Sum   float64 `json:"sum"`
	// Count is the number of what Per names: a kind of operation by its noun, "attempt", or "event" for a mean.
	Count int    `json:"count"`
	Per   string `json:"per"`
}
