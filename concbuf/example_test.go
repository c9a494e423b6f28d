package concbuf_test

import (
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
