package concbuf_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/concbuf"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "state")

	w, err := concbuf.Create(path, concbuf.Config{Size: 5})
	if err != nil {
		panic(err)
	}
	defer w.Close()
	r, err := concbuf.OpenReader(path) // usually in another process
	if err != nil {
		panic(err)
	}
	defer r.Close()

	show := func() {
		value := make([]byte, 5)
		version, err := r.Snapshot(value, 0)
		fmt.Printf("version %d: %q %v\n", version, value, err)
	}
	for _, word := range []string{"first", "again"} {
		if err := w.Update(func(tx *concbuf.Tx) error {
			_, err := tx.WriteAt([]byte(word), 0)
			show() // still the last commit
			return err
		}); err != nil {
			panic(err)
		}
	}
	show()
	// Output:
	// version 0: "\x00\x00\x00\x00\x00" <nil>
	// version 1: "first" <nil>
	// version 2: "again" <nil>
}

func ExampleTypedWriter() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "quote")

	type quote struct{ Bid, Ask int64 }
	w, err := concbuf.Create(path, concbuf.Config{Size: concbuf.SizeOf[quote]()})
	r, openErr := concbuf.OpenReader(path)
	if err := errors.Join(err, openErr); err != nil {
		panic(err)
	}
	defer w.Close()
	defer r.Close()
	writer, err := concbuf.NewTypedWriter[quote](w)
	reader, typeErr := concbuf.NewTypedReader[quote](r)
	if err := errors.Join(err, typeErr); err != nil {
		panic(err)
	}

	if err := writer.Store(&quote{Bid: 99, Ask: 101}); err != nil {
		panic(err)
	}
	var q quote
	version, err := reader.Load(&q)
	fmt.Printf("version %d: %+v %v\n", version, q, err)
	// Output: version 1: {Bid:99 Ask:101} <nil>
}
