package protocol

// A Result is the outcome of a consensus or a broadcast. All correct nodes that get
// one get the same, but for Bytes.
type Result struct {
	// Value is the decided value, in memory of its own. It may be empty.
	Value []byte
	// Decided is false when the nodes agreed that there is no value.
	Decided bool

	// Diagnoses counts the times that this call had to trace misbehaviour.
	Diagnoses int
	// Isolated lists the nodes proved faulty so far, ascending. A faulty node that
	// does no harm may never be.
	Isolated []int
	// Disputes lists the other pairs of nodes that no longer trust each other, the
	// lower id first. At least one of each pair is faulty.
	Disputes [][2]int

	// Rounds counts this call's exchanges.
	Rounds int
	// Bytes counts what this node sent in them.
	Bytes int64
}

// A Formula is what a protocol's paper says that a value of some length costs, over
// all nodes together.
type Formula struct {
	// PerByte is the leading term: the bytes sent for each byte of a long value.
	PerByte float64
	// Paper is the paper's bound on the bytes sent under any adversary, with what it leaves
	// out: agreeing on the length, naming an alarm's generation, and padding flags to bytes.
	Paper float64
	// Bound is that of this implementation. A consensus adds only the confirming round to
	// Paper, which is 40 n(n-1) bytes. A broadcast also sends many generations at a time, and
	// sends those behind a diagnosis again, which for a long value can add three eighths of
	// the leading term.
	Bound float64
	// Generation is the bytes of the value in one generation.
	Generation int
}
