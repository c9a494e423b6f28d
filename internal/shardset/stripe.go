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
	dir       *Dir
	code      *rs.Code
	blocks    [][]byte
	badBlocks []int64
}

func (d *Dir) newStripeReader() (*stripeReader, error) {
	code, err := d.Code()
	if err != nil {
		return nil, err
	}
	blocks, err := allocBlocks(d.Set)
	return &stripeReader{d, code, blocks, make([]int64, d.Total())}, err
}

// read leaves all blocks of stripe n in s.blocks. They are a codeword, and the
// file's digest is left to say whether it is the right one.
func (s *stripeReader) read(n int64) error {
	_, size := s.dir.Stripe(n)
	var doubtful []int // read, but with a wrong checksum
	sound := 0
	for i, e := range s.dir.shards {
		if s.blocks[i] = s.blocks[i][:0]; e == nil {
			continue
		}
		err := e.reader.ReadBlock(n, s.blocks[i][:size])
		if err == nil {
			s.blocks[i] = s.blocks[i][:size]
			sound++
			continue
		}
		if s.badBlocks[i]++; errors.Is(err, shardfile.ErrChecksum) {
			doubtful = append(doubtful, i)
		}
	}

	// Leaving a block out costs one parity shard, and finding its errors costs two,
	// but only in the columns that have them.
	if sound < s.dir.Data {
		return s.correctDoubtful(doubtful, size)
	}
	report, err := s.code.Correct(s.blocks)
	if errors.Is(err, rs.ErrUncorrectable) {
		report.Corrupt, err = s.trustFirst()
	}
	for _, i := range report.Corrupt {
		s.badBlocks[i]++
	}
	return err
}

// correctDoubtful puts the doubtful blocks back, and corrects them column by column.
func (s *stripeReader) correctDoubtful(doubtful []int, size int) error {
	for _, i := range doubtful {
		s.blocks[i] = s.blocks[i][:size]
	}
	report, err := s.code.Correct(s.blocks)
	// To blame a block with a good checksum is to have landed on another codeword.
	if slices.ContainsFunc(report.Corrupt, func(i int) bool { return !slices.Contains(doubtful, i) }) {
		return rs.ErrUncorrectable
	}
	return err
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
