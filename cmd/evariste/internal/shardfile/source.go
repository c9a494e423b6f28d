package shardfile

// A Span is the bytes from From up to, but not including, To.
type Span struct{ From, To int64 }

// A Source is a file that may hold shards, or parts of them.
type Source interface {
	Size() int64
	// Fill reads b from an offset. It zeroes the bytes that cannot be read, or lie outside
	// the file, and returns their places in b, ascending.
	Fill(b []byte, offset int64) (gaps []Span)
}
