package hashmap_test

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/concbuf/hashmap"
)

func Example() {
	path := filepath.Join(os.TempDir(), fmt.Sprint("hashmap-example-", os.Getpid()))
	w, err := hashmap.Create(path, hashmap.Config{Capacity: 100, MaxKey: 16, MaxValue: 32})
	if err != nil {
		panic(err)
	}
	defer os.Remove(path)
	defer w.Close()
	if err := w.Put([]byte("leader"), []byte("node 3")); err != nil {
		panic(err)
	}

	r, err := hashmap.OpenReader(path) // usually in another process
	if err != nil {
		panic(err)
	}
	defer r.Close()
	value, found, err := r.Get(nil, []byte("leader"))
	fmt.Printf("%s %v %v\n", value, found, err)
	// Output: node 3 true <nil>
}
