package shardset

import (
	"bytes"
	"errors"
	"slices"

	"github.com/evariste/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A stripeReader recovers stripes, and counts each shard's bad blocks.
type stripeReader struct {
	dir    *Dir
	code   *rs.Code
	blocks [][]byte // of the current stripe; empty if left out
	size   int      // of each block
	// doubtful blocks were read, but failed their checksums. They start out left out.
	doubtful []int

	failed []int64 // blocks that could not be read, or failed their checksums
	// overruled blocks passed their checksums and were changed all the same, which
	// was right only if the file's digest says so.
	overruled []int64
}

func (d *Dir) newStripeReader() (*stripeReader, error) {
	code, err := d.Code()
	if err != nil {
		return nil, err
	}
	blocks, err := allocBlocks(d.Set)
	return &stripeReader{dir: d, code: code, blocks: blocks, failed: make([]int64, d.Total()), overruled: make([]int64, d.Total())}, err
}

// read loads stripe n.
func (s *stripeReader) read(n int64) {
	_, s.size = s.dir.Stripe(n)
	s.doubtful = s.doubtful[:0]
	for i, e := range s.dir.shards {
		if s.blocks[i] = s.blocks[i][:0]; e == nil {
			continue
		}
		err := e.reader.ReadBlock(n, s.blocks[i][:s.size])
		if err == nil {
			s.blocks[i] = s.blocks[i][:s.size]
			continue
		}
		if s.failed[i]++; errors.Is(err, shardfile.ErrChecksum) {
			s.doubtful = append(s.doubtful, i)
		}
	}
}

// restore makes the stripe a codeword. The file's digest is left to say whether
// it is the right one.
//
// Leaving a doubtful block out costs one parity shard. Keeping it costs two, but
// only in the columns where it is wrong, so that is tried next.
func (s *stripeReader) restore() error {
	report, err := s.code.Correct(s.blocks)
	if err != nil && len(s.doubtful) > 0 {
		s.keepDoubtful()
		if report, err = s.code.Correct(s.blocks); err != nil {
			s.resize(s.doubtful, 0)
		}
	}
	if err != nil {
		report.Corrupt, err = s.trustFirst()
	}
	for _, i := range report.Corrupt {
		if !slices.Contains(s.doubtful, i) {
			s.overruled[i]++
		}
	}
	return err
}

func (s *stripeReader) resize(indexes []int, size int) {
	for _, i := range indexes {
		s.blocks[i] = s.blocks[i][:size]
	}
}

// keepDoubtful puts the doubtful blocks back. Some may be ruined while others have
// a flip or two, so it looks for the fewest to leave out such that the errors
// that remain all lie in doubtful blocks. If it finds none, all are put back.
func (s *stripeReader) keepDoubtful() {
	tries := 1000
	var leaveOut func(n int, among []int) bool
	leaveOut = func(n int, among []int) bool {
		if n == 0 {
			tries--
			report, err := s.code.Locate(s.blocks)
			return err == nil && !slices.ContainsFunc(report.Corrupt, func(i int) bool { return !slices.Contains(s.doubtful, i) })
		}
		for i := 0; i+n <= len(among) && tries > 0; i++ {
			if s.resize(among[i:i+1], 0); leaveOut(n-1, among[i+1:]) {
				return true
			}
			s.resize(among[i:i+1], s.size)
		}
		return false
	}
	s.resize(s.doubtful, s.size)
	spare := -s.dir.Data
	for _, b := range s.blocks {
		spare += min(len(b), 1)
	}
	for n := 0; n <= spare-2; n++ { // finding an error takes two spare blocks
		if leaveOut(n, s.doubtful) {
			return
		}
	}
}

// trustFirst settles a disagreement among blocks that all pass their checksums in
// favour of the first k, and returns those of the others that differed.
func (s *stripeReader) trustFirst() (differed []int, err error) {
	rebuilt, trusted := make([][]byte, len(s.blocks)), 0
	for i, b := range s.blocks {
		if len(b) > 0 && trusted < s.dir.Data {
			rebuilt[i] = b
			trusted++
		}
	}
	if err := s.code.Reconstruct(rebuilt); err != nil {
		return nil, err
	}
	for i, b := range s.blocks {
		if len(b) > 0 && !bytes.Equal(b, rebuilt[i]) {
			differed = append(differed, i)
		}
		s.blocks[i] = append(b[:0], rebuilt[i]...)
	}
	return differed, nil
}
