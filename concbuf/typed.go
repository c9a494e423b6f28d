package concbuf

import (
	"bytes"
	"fmt"
	"reflect"
	"unsafe"
)

// A TypedWriter writes a buffer that holds one value of type T.
//
// T may be built from numbers, booleans, arrays and structs. It is stored as it
// lies in memory, so all who share it need the same definition and architecture;
// [Config.Meta] is a place to say which.
type TypedWriter[T any] struct {
	w *Writer
	// Scratch, under the Writer's lock.
	value  *T
	stored []byte
}

// A TypedReader reads what a [TypedWriter] writes. It is safe for concurrent use.
type TypedReader[T any] struct{ r *Reader }

// SizeOf returns the [Config.Size] for a value of type T.
func SizeOf[T any]() int { return int(reflect.TypeFor[T]().Size()) }

// NewTypedWriter fails with [ErrConfig] if T has a pointer or is not the buffer's size.
func NewTypedWriter[T any](w *Writer) (*TypedWriter[T], error) {
	if err := checkType(reflect.TypeFor[T](), w.h.config.Size); err != nil {
		return nil, err
	}
	return &TypedWriter[T]{w, new(T), make([]byte, SizeOf[T]())}, nil
}

// NewTypedReader fails with [ErrConfig] if T has a pointer or is not the buffer's size.
func NewTypedReader[T any](r *Reader) (*TypedReader[T], error) {
	if err := checkType(reflect.TypeFor[T](), r.h.config.Size); err != nil {
		return nil, err
	}
	return &TypedReader[T]{r}, nil
}

// Load sets *value to a snapshot, and returns its version.
func (t *TypedReader[T]) Load(value *T) (version uint64, err error) {
	if t.r == nil {
		return 0, errNoReader
	}
	return t.r.Snapshot(bytesOf(value), 0)
}

// Store commits *value.
func (t *TypedWriter[T]) Store(value *T) error {
	return t.Update(func(current *T) error { *current = *value; return nil })
}

// Update has fn change a copy of the value, and commits that, unless fn returns
// an error. Only the blocks that differ are written, and so count against MaxEdits.
func (t *TypedWriter[T]) Update(fn func(value *T) error) error {
	if t.w == nil {
		return errNoWriter
	}
	return t.w.Update(func(tx *Tx) error {
		if _, err := tx.ReadAt(t.stored, 0); err != nil {
			return err
		}
		next := bytesOf(t.value)
		copy(next, t.stored)
		if err := fn(t.value); err != nil {
			return err
		}
		return writeChanges(tx, t.stored, next)
	})
}

// writeChanges writes each run of blocks that differ.
func writeChanges(tx *Tx, old, next []byte) error {
	const block = 64
	differs := func(at int) bool {
		end := min(at+block, len(old))
		return at < end && !bytes.Equal(old[at:end], next[at:end])
	}
	for at := 0; at < len(old); at += block {
		start := at
		for differs(at) {
			at += block
		}
		if at > start {
			if _, err := tx.WriteAt(next[start:min(at, len(next))], int64(start)); err != nil {
				return err
			}
		}
	}
	return nil
}

func bytesOf[T any](value *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(value)), unsafe.Sizeof(*value))
}

func checkType(t reflect.Type, size int) error {
	if where := findPointer(t, t.String()); where != "" {
		return fmt.Errorf("%w: %s, which means nothing in another process", ErrConfig, where)
	}
	if int(t.Size()) != size {
		return fmt.Errorf("%w: %v has %d bytes, and the buffer has %d", ErrConfig, t, t.Size(), size)
	}
	return nil
}

// findPointer describes a part of t that is or holds a pointer, or returns "".
func findPointer(t reflect.Type, path string) string {
	switch kind := t.Kind(); {
	case kind == reflect.Array:
		return findPointer(t.Elem(), path+"[]")
	case kind == reflect.Struct:
		for field := range t.Fields() {
			if where := findPointer(field.Type, path+"."+field.Name); where != "" {
				return where
			}
		}
		return ""
	case kind >= reflect.Bool && kind <= reflect.Complex128:
		return ""
	default:
		return fmt.Sprintf("%s is a %v", path, kind)
	}
}
