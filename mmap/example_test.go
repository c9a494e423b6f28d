package mmap_test

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/mmap"
)

func Example() {
	path := filepath.Join(os.TempDir(), fmt.Sprint("mmap-example-", os.Getpid()))
	f, err := mmap.Create(path, 5, 0, func(data []byte) error {
		copy(data, "hello")
		return nil
	})
	if err != nil {
		panic(err)
	}
	defer os.Remove(path)
	defer f.Close()

	var text string
	err = f.Access(func(data []byte) error {
		text = string(data)
		return nil
	})
	fmt.Println(text, err)
	// Output: hello <nil>
}
