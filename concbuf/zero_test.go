package concbuf_test

import (
	"testing"

	"github.com/evariste/evariste/concbuf"
)

func errorOf[T any](_ T, err error) error { return err }

func TestZeroValuesSayHowToOpen(t *testing.T) {
	var r concbuf.Reader
	var typedReader concbuf.TypedReader[int]
	for _, err := range []error{
		errorOf(r.Snapshot(nil, 0)), errorOf(r.Wait(t.Context(), 0)), errorOf(r.Editing()), errorOf(r.Replaced()), r.Close(),
		errorOf(typedReader.Load(new(int))),
	} {
		wantError(t, err, concbuf.ErrClosed, "did not come from OpenReader")
	}

	var w concbuf.Writer
	var typedWriter concbuf.TypedWriter[int]
	for _, err := range []error{
		w.Update(writing([]byte{1}, 0)), errorOf(w.Scrub()), w.Sync(), errorOf(w.Replaced()), w.Lend(), w.Close(),
		typedWriter.Store(new(int)),
	} {
		wantError(t, err, concbuf.ErrClosed, "did not come from Create")
	}
	if version := w.Version(); version != 0 {
		t.Errorf("version %d", version)
	}
}
