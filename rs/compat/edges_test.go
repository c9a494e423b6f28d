package compat_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/compat"
)

// These are cases that the random calls miss, or on which reedsolomon panics.

func zeros(count, size int) [][]byte {
	return slices.Collect(slices.Chunk(make([]byte, count*size), size))
}

func TestRareRefusals(t *testing.T) {
	enc, err := compat.New(2, 2)
	leopard, leopardErr := compat.New(2, 2, rs.WithLayout(rs.Leopard8))
	stream, streamErr := compat.NewStream(2, 2)
	if err := errors.Join(err, leopardErr, streamErr); err != nil {
		t.Fatal(err)
	}
	ext, expected := enc.(reedsolomon.Extensions), []bool{true, true, false, false}
	noFirstParity := zeros(4, 8)
	noFirstParity[2] = nil
	same, verifyErr := leopard.Verify(zeros(4, 8))
	for name, c := range map[string]struct{ got, want error }{
		"Update of another size":      {enc.Update(zeros(4, 8), zeros(2, 4)), reedsolomon.ErrShardSize},
		"Update without parity":       {enc.Update(noFirstParity, zeros(2, 8)), reedsolomon.ErrInvalidInput},
		"Verify of part of a block":   {verifyErr, reedsolomon.ErrInvalidShardSize},
		"DecodeIdx, few destinations": {ext.DecodeIdx(make([][]byte, 3), expected, make([][]byte, 4)), reedsolomon.ErrInvalidInput},
		"DecodeIdx, few expected":     {ext.DecodeIdx(make([][]byte, 4), expected[:3], make([][]byte, 4)), reedsolomon.ErrInvalidInput},
		"Join of a negative length":   {enc.Join(io.Discard, zeros(4, 8), -1), reedsolomon.ErrInvalidInput},
		"Join of nothing, from none":  {enc.Join(io.Discard, make([][]byte, 4), 0), reedsolomon.ErrReconstructRequired},
		"a stream, few readers":       {stream.Reconstruct([]io.Reader{nil}, make([]io.Writer, 4)), reedsolomon.ErrTooFewShards},
		"a stream, few writers":       {stream.Reconstruct(slices.Repeat([]io.Reader{new(bytes.Buffer)}, 4), nil), reedsolomon.ErrTooFewShards},
		"a stream, Split of nothing":  {stream.Split(new(bytes.Buffer), []io.Writer{io.Discard, io.Discard}, 0), reedsolomon.ErrShortData},
		"a stream, Join of too few":   {stream.Join(io.Discard, []io.Reader{new(bytes.Buffer)}, 1), reedsolomon.ErrTooFewShards},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	if same {
		t.Error("a refused Verify returned true")
	}
}

func TestDecodeIdxTakesTheFirstShardsThatAreExpected(t *testing.T) {
	enc, err := compat.New(2, 2)
	if err != nil {
		t.Fatal(err)
	}
	shards := [][]byte{[]byte("abcd"), []byte("efgh"), make([]byte, 4), make([]byte, 4)}
	dst := [][]byte{make([]byte, 4), nil, nil, nil}
	ext := enc.(reedsolomon.Extensions)
	err = errors.Join(enc.Encode(shards), ext.DecodeIdx(dst, []bool{false, true, true, true}, [][]byte{nil, shards[1], shards[2], nil}))
	if err != nil || string(dst[0]) != "abcd" {
		t.Errorf("got %q, %v", dst[0], err)
	}
	if err := ext.DecodeIdx(dst, nil, dst); err != nil || slices.Max(dst[0]) != 0 {
		t.Errorf("merging a shard into itself gave %q, %v", dst[0], err)
	}
}

func TestALeopardStreamSplitsAsTheEncoderDoes(t *testing.T) {
	enc, err := compat.New(2, 2, rs.WithLayout(rs.Leopard16))
	stream, streamErr := compat.NewStream(2, 2, rs.WithLayout(rs.Leopard16))
	if err := errors.Join(err, streamErr); err != nil {
		t.Fatal(err)
	}
	content := randomBytes(rand.New(rand.NewPCG(1, 1)), 140)
	var first, second, joined bytes.Buffer
	want, err := enc.Split(slices.Clip(content))
	err = errors.Join(err, stream.Split(bytes.NewReader(content), []io.Writer{&first, &second}, 140))
	if err != nil || !bytes.Equal(first.Bytes(), want[0]) || !bytes.Equal(second.Bytes(), want[1]) {
		t.Fatalf("shards of %d and %d bytes (error %v)", first.Len(), second.Len(), err)
	}
	if err := stream.Join(&joined, []io.Reader{&first, &second}, 140); err != nil || !bytes.Equal(joined.Bytes(), content) {
		t.Errorf("wrongly joined (error %v)", err)
	}
}
