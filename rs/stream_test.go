package rs_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/evariste/evariste/rs"
)

// readers gives short reads, and the end with the last bytes.
func readers(shards [][]byte) []io.Reader {
	list := make([]io.Reader, len(shards))
	for i, s := range shards {
		if s != nil {
			list[i] = iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(s)))
		}
	}
	return list
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(b []byte) (int, error) { return f(b) }

func writers(n int) ([]io.Writer, [][]byte) {
	list, written := make([]io.Writer, n), make([][]byte, n)
	for i := range list {
		list[i] = writerFunc(func(b []byte) (int, error) { written[i] = append(written[i], b...); return len(b), nil })
	}
	return list, written
}

func TestStreamsGiveTheBytesOfSlices(t *testing.T) {
	for _, layout := range []rs.Layout{rs.Backblaze, rs.Leopard8, rs.Leopard16} {
		for _, size := range []int{2, 128, 130, 1000} {
			code, shards := encoded(t, 9, 6, size, rs.WithLayout(layout), rs.WithStreamBlock(100))
			out, parity := writers(6)
			if must(t, code.EncodeStream(t.Context(), readers(shards[:9]), out)); !same(parity, shards[9:]) {
				t.Errorf("%v, %d bytes: wrong parity", layout, size)
			}
			out, got := writers(15)
			if must(t, code.ReconstructStream(t.Context(), readers(without(shards, 0, 4, 14)), out)); !same(got, shards) {
				t.Errorf("%v, %d bytes: wrongly rebuilt", layout, size)
			}
			damaged := without(shards)
			damaged[12][size-1]++
			good, err := code.VerifyStream(t.Context(), readers(shards))
			bad, badErr := code.VerifyStream(t.Context(), readers(damaged))
			if must(t, errors.Join(err, badErr)); !good || bad {
				t.Errorf("%v, %d bytes: Verify gave %v and %v", layout, size, good, bad)
			}
			damaged[3][0]++
			damaged[7] = nil
			out, got = writers(15)
			report, err := code.CorrectStream(t.Context(), readers(damaged), out)
			if must(t, err); !same(got, shards) || !slices.Equal(report.Corrupt, []int{3, 12}) || !report.Checked {
				t.Errorf("%v, %d bytes: Correct gave %v", layout, size, report)
			}
		}
	}
}

func TestStreamErrorsNameTheStream(t *testing.T) {
	code, shards := encoded(t, 3, 2, 300, rs.WithStreamBlock(128))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	with := func(i int, r io.Reader, w io.Writer) error {
		in, out := readers(shards), make([]io.Writer, 5)
		in[i], out[i] = r, w
		_, err := code.CorrectStream(ctx, in, out)
		return err
	}
	truncated := with(4, io.MultiReader(bytes.NewReader(shards[4]), iotest.ErrReader(io.ErrUnexpectedEOF)), nil)
	wantError(t, truncated, io.ErrUnexpectedEOF, "reading shard 4")
	if e, ok := errors.AsType[*rs.StreamError](truncated); !ok || e.Shard != 4 || e.Write {
		t.Errorf("got %#v", truncated)
	}
	wantError(t, with(1, nil, writerFunc(func([]byte) (int, error) { return 1, nil })), io.ErrShortWrite, "writing shard 1")
	wantError(t, with(2, readerFunc(func([]byte) (int, error) { return 0, nil }), nil), io.ErrNoProgress, "reading shard 2")
	wantError(t, with(0, bytes.NewReader(shards[0][:256]), nil), rs.ErrShardSize, "shard 0 ends after 256 bytes")
	wantError(t, with(0, bytes.NewReader(shards[0][:260]), nil), rs.ErrShardSize, "shard 0 ends after 260 bytes")
	wantError(t, with(3, bytes.NewReader(shards[3][:260]), nil), rs.ErrShardSize, "shard 3 ends after 260 bytes, and shard 0 goes on")
	wantError(t, code.EncodeStream(ctx, readers([][]byte{{}, {}, {}}), make([]io.Writer, 2)), rs.ErrShardSize, "empty")
	wantError(t, code.EncodeStream(ctx, readers(shards), make([]io.Writer, 2)), rs.ErrShardCount, "5 data shards")
	shards[0][200]++
	wantError(t, with(3, nil, nil), rs.ErrUncorrectable, "block from byte 128")
	wantError(t, with(2, readerFunc(func([]byte) (int, error) { cancel(); return 1, nil }), nil), context.Canceled, "")
}

func TestAReaderMayIdleBetweenBytes(t *testing.T) {
	code, shards := encoded(t, 1, 1, 10)
	source, reads := bytes.NewReader(shards[0]), 0
	slow := readerFunc(func(b []byte) (int, error) {
		reads++
		if reads%50 != 0 {
			return 0, nil
		}
		return source.Read(b[:1])
	})
	out, got := writers(1)
	must(t, code.EncodeStream(t.Context(), []io.Reader{slow}, out))
	if !same(got, shards[1:]) {
		t.Error("wrong parity")
	}
}

func TestACancelledStreamReadsNoMore(t *testing.T) {
	code, _ := encoded(t, 1, 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	reads := 0
	endless := readerFunc(func([]byte) (int, error) {
		reads++
		cancel()
		return 1, nil
	})
	wantError(t, code.EncodeStream(ctx, []io.Reader{endless}, []io.Writer{nil}), context.Canceled, "")
	if reads != 1 {
		t.Errorf("it read %d times", reads)
	}
}

func TestAStreamTakesBoundedMemory(t *testing.T) {
	code, err := rs.New(4, 2, rs.WithMaxThreads(1))
	must(t, err)
	data, written := make([]io.Reader, 4), 0
	for i := range data {
		data[i] = io.LimitReader(readerFunc(func(b []byte) (int, error) { return len(b), nil }), 16<<20)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	must(t, code.EncodeStream(t.Context(), data, []io.Writer{nil, writerFunc(func(b []byte) (int, error) { written += len(b); return len(b), nil })}))
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 2<<20 || written != 16<<20 {
		t.Errorf("it took %d bytes, and wrote %d", after.TotalAlloc-before.TotalAlloc, written)
	}
}
