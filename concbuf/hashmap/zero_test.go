package hashmap

import (
	"errors"
	"testing"
)

func errorOf[T any](_ T, err error) error { return err }

func TestZeroValuesSayHowToOpen(t *testing.T) {
	var r Reader
	var w Writer
	key := []byte("key")
	_, _, getErr := r.Get(nil, key)
	for i, err := range []error{
		getErr, errorOf(r.Len()), errorOf(r.Replaced()), r.Close(),
		w.Put(key, key), errorOf(w.Delete(key)), errorOf(w.Scrub()), w.Sync(), errorOf(w.Replaced()), w.Close(),
	} {
		if !errors.Is(err, errNotOpened) {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}
