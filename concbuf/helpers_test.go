package concbuf_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evariste/evariste/concbuf"
)

func eachScheme(t *testing.T, test func(*testing.T, concbuf.Scheme)) {
	for _, s := range []concbuf.Scheme{concbuf.Repetition, concbuf.ECC} {
		t.Run(s.String(), func(t *testing.T) { test(t, s) })
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, got, want error, text string) {
	tb.Helper()
	if !errors.Is(got, want) || !strings.Contains(got.Error(), text) {
		tb.Errorf("got %v, want %v with %q", got, want, text)
	}
}

type buffer struct {
	testing.TB
	path string
	w    *concbuf.Writer
	r    *concbuf.Reader
}

func create(tb testing.TB, cfg concbuf.Config) *buffer {
	tb.Helper()
	b := &buffer{TB: tb, path: filepath.Join(tb.TempDir(), "buffer")}
	var err error
	b.w, err = concbuf.Create(b.path, cfg)
	must(tb, err)
	b.r, err = concbuf.OpenReader(b.path)
	must(tb, err)
	tb.Cleanup(func() { _, _ = b.r.Close(), b.w.Close() })
	return b
}

// writing returns a transaction of one write.
func writing(p []byte, off int) func(*concbuf.Tx) error {
	return func(tx *concbuf.Tx) error {
		_, err := tx.WriteAt(p, int64(off))
		return err
	}
}

func (b *buffer) holds(want []byte, off int, version uint64) {
	b.Helper()
	got := bytes.Repeat([]byte{0xee}, len(want))
	if v, err := b.r.Snapshot(got, int64(off)); err != nil || v != version || !bytes.Equal(got, want) {
		b.Fatalf("%d bytes at %d: version %d, want %d; right bytes: %v (error %v)", len(want), off, v, version, bytes.Equal(got, want), err)
	}
}

func (b *buffer) scrubs(want int) {
	b.Helper()
	if got, err := b.w.Scrub(); got != want || err != nil {
		b.Fatalf("Scrub repaired %d bytes, want %d (error %v)", got, want, err)
	}
}

// flip changes the file behind the buffer's back.
func (b *buffer) flip(offset int, mask byte) {
	f, err := os.OpenFile(b.path, os.O_RDWR, 0)
	must(b, err)
	var one [1]byte
	_, readErr := f.ReadAt(one[:], int64(offset))
	_, writeErr := f.WriteAt([]byte{one[0] ^ mask}, int64(offset))
	must(b, errors.Join(readErr, writeErr, f.Close()))
}

// A pattern gives each version a value that any process can check. Version v fills
// every period-th block, from block v mod period, with the number v.
type pattern struct{ period uint64 }

const (
	block          = 64
	blocksPerWrite = 7
)

func (p pattern) size() int { return int(p.period) * blocksPerWrite * block }

var errRollBack = errors.New("roll back")

// advance rolls back a transaction of garbage, now and then, and commits the next version.
func (p pattern) advance(w *concbuf.Writer) error {
	write := func(tx *concbuf.Tx, group, value uint64) error {
		var content [block]byte
		for i := 0; i < block; i += 8 {
			binary.LittleEndian.PutUint64(content[i:], value)
		}
		for i := range uint64(blocksPerWrite) {
			if _, err := tx.WriteAt(content[:], int64(group%p.period+i*p.period)*block); err != nil {
				return err
			}
		}
		return nil
	}
	v := w.Version() + 1
	if v%3 == 0 {
		if err := w.Update(func(tx *concbuf.Tx) error { return errors.Join(write(tx, v*5, ^v), errRollBack) }); !errors.Is(err, errRollBack) {
			return err
		}
	}
	return w.Update(func(tx *concbuf.Tx) error { return write(tx, v, v) })
}

// read takes a snapshot of whole words, and checks it.
func (p pattern) read(r *concbuf.Reader, dst []byte, off int) (uint64, error) {
	version, err := r.Snapshot(dst, int64(off))
	for i := 0; i < len(dst) && err == nil; i += 8 {
		age := (version + p.period - uint64((off+i)/block)%p.period) % p.period
		if got, want := binary.LittleEndian.Uint64(dst[i:]), version-min(age, version); got != want {
			err = fmt.Errorf("version %d has %d at offset %d, want %d", version, got, off+i, want)
		}
	}
	return version, err
}
