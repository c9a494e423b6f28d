package simulate

import (
	"fmt"
	"io"

	"github.com/evariste/evariste/protocol/sim"
)

// A Summary is what a run did.
type Summary struct {
	Protocol  string    `json:"protocol"`
	Adversary string    `json:"adversary"`
	Seed      uint64    `json:"seed"`
	Length    int       `json:"length"` // of the value; 0 for a bit or a number
	Nodes     []Outcome `json:"nodes"`
	Rounds    int       `json:"rounds"`
	Bytes     int64     `json:"bytes"`
	*Faults
	Formula *Formula `json:"formula,omitempty"`
}

// An Outcome is one node's. Nothing is promised of a faulty node's, so it has none.
type Outcome struct {
	Node    int    `json:"node"`
	Faulty  bool   `json:"faulty"`
	Outcome string `json:"outcome,omitempty"`
	Bytes   int64  `json:"bytes"`
}

// Faults are what the correct nodes found out.
type Faults struct {
	Diagnoses int      `json:"diagnoses"`
	Isolated  []int    `json:"isolated"`
	Disputes  [][2]int `json:"disputes"`
}

// A Formula is a protocol.Formula.
type Formula struct {
	PerByte    float64 `json:"per_byte"`
	Paper      float64 `json:"paper,omitempty"`
	Bound      float64 `json:"bound,omitempty"`
	Generation int     `json:"generation,omitempty"`
}

// summarize describes each node. It returns the correct nodes' values, and [ErrBroken]
// if one of them failed or they did not finish together.
func summarize[R any](report sim.Report[R], describe func(node int, value R) string) (s Summary, correct []R, err error) {
	s = Summary{Rounds: report.Rounds, Bytes: report.Bytes}
	for i, node := range report.Nodes {
		o := Outcome{Node: i, Faulty: node.Faulty, Bytes: node.Bytes}
		switch {
		case node.Faulty:
		case node.Err != nil:
			o.Outcome, err = "error: "+node.Err.Error(), fmt.Errorf("%w: node %d failed", ErrBroken, i)
		case node.Rounds != report.Rounds:
			err = fmt.Errorf("%w: node %d finished early", ErrBroken, i)
			fallthrough
		default:
			o.Outcome, correct = describe(i, node.Value), append(correct, node.Value)
		}
		s.Nodes = append(s.Nodes, o)
	}
	return s, correct, err
}

// Print writes the summary for people.
func (s Summary) Print(w io.Writer) {
	subject := s.Protocol
	if s.Length > 0 || s.Formula != nil {
		subject += fmt.Sprintf(" on %d bytes", s.Length)
	}
	fmt.Fprintf(w, "%-10s %s among %d nodes\n", "protocol", subject, len(s.Nodes))
	for _, o := range s.Nodes {
		if o.Faulty {
			o.Outcome = "faulty: " + s.Adversary
		}
		fmt.Fprintf(w, "%-10s %s\n", fmt.Sprint("node ", o.Node), o.Outcome)
	}
	if s.Faults != nil {
		fmt.Fprintf(w, "%-10s %d\n%-10s %v\n%-10s %v\n", "diagnoses", s.Diagnoses, "isolated", s.Isolated, "disputes", s.Disputes)
	}
	fmt.Fprintf(w, "%-10s %d\n%-10s %s\n", "rounds", s.Rounds, "sent", s.cost(float64(s.Bytes)))
	if f := s.Formula; f != nil {
		fmt.Fprintf(w, "%-10s %s, in the leading term\n", "formula", s.cost(f.PerByte*float64(s.Length)))
		if f.Generation > 0 {
			fmt.Fprintf(w, "%-10s %s, at worst, with generations of %d bytes\n", "", s.cost(f.Bound), f.Generation)
		}
	}
}

func (s Summary) cost(bytes float64) string {
	if s.Length == 0 {
		return fmt.Sprintf("%.0f bytes", bytes)
	}
	return fmt.Sprintf("%.0f bytes, %.3f per byte", bytes, bytes/float64(s.Length))
}
