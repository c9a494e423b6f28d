package codedbuf

// A Code is the Reed-Solomon code of an ECC buffer: package rs, in its Cauchy layout. Its
// methods are those of rs.Code, and must do all their work on the calling goroutine, since
// a fault in a mapping is caught only on the goroutine that expects it.
type Code interface {
	Encode(shards [][]byte) error
	Verify(shards [][]byte) (bool, error)
	Update(parity [][]byte, shard, offset int, before, after []byte) error
	ReconstructSome(shards [][]byte, want []bool) error
	// Repair is rs.Code.Correct, and reports whether it found a shard corrupt. This package
	// passes only well-formed shards, so an error means that they are beyond repair.
	Repair(shards [][]byte) (corrupt bool, err error)
}

// A CodeMaker returns the Code with so many data and parity shards.
type CodeMaker func(data, parity int) (Code, error)
