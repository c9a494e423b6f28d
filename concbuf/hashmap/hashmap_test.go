package hashmap

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, cfg Config) (*Writer, *Reader, string) {
	path := filepath.Join(t.TempDir(), "map")
	w, err := create(path, cfg, 0xcbf29ce484222325)
	must(t, err)
	r, err := OpenReader(path)
	must(t, err)
	t.Cleanup(func() { _, _ = w.Close(), r.Close() })
	return w, r, path
}

func TestAgreesWithAGoMap(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for _, capacity := range []int{1, 3, 40} {
		w, r, _ := open(t, Config{Capacity: capacity, MaxKey: 3, MaxValue: 50})
		model, refused := map[string]string{}, 0
		name := func(i int) string { return strings.TrimPrefix(fmt.Sprint(i), "0") } // one key is empty
		for range 1500 {
			key := name(random.IntN(3 * capacity))
			_, had := model[key]
			if random.IntN(2) == 0 {
				if found, err := w.Delete([]byte(key)); err != nil || found != had {
					t.Fatalf("deleting %q gave %v, %v", key, found, err)
				}
				delete(model, key)
			} else if value := strings.Repeat("v", random.IntN(51)); had || len(model) < capacity {
				must(t, w.Put([]byte(key), []byte(value)))
				model[key] = value
			} else if refused++; !errors.Is(w.Put([]byte(key), nil), ErrFull) {
				t.Fatal("a full map took another key")
			}

			for i := range 3 * capacity {
				want, has := model[name(i)]
				if got, found, err := r.Get([]byte("="), []byte(name(i))); err != nil || found != has || string(got) != "="+want {
					t.Fatalf("key %q has %q, %v, %v; want %q, %v", name(i), got, found, err, want, has)
				}
			}
			if n, err := r.Len(); err != nil || n != len(model) {
				t.Fatalf("Len is %d, want %d (error %v)", n, len(model), err)
			}
		}
		if refused == 0 {
			t.Errorf("capacity %d was never reached", capacity)
		}
	}
}

// All keys start at the last home, so each deletion moves the others, and a lookup
// needs a large window. The key that stays must never go missing.
func TestLookupsWhileKeysMove(t *testing.T) {
	w, r, _ := open(t, Config{Capacity: 30, MaxKey: 8, MaxValue: 8})
	var keys [][]byte
	for i := 0; len(keys) < 30; i++ {
		if key := fmt.Append(nil, i); w.table.home(key) == w.table.homes-1 {
			keys = append(keys, key)
		}
	}
	var writer sync.WaitGroup
	for round := range 20 {
		for _, key := range keys {
			must(t, w.Put(key, key))
		}
		stays, done := keys[len(keys)-1], make(chan struct{})
		writer.Go(func() {
			defer close(done)
			for _, key := range keys[:len(keys)-1] {
				if found, err := w.Delete(key); !found {
					t.Errorf("deleting %q gave %v", key, err)
				}
			}
		})
		for running := true; running; {
			if got, found, err := r.Get(nil, stays); !found || !bytes.Equal(got, stays) {
				t.Errorf("round %d: got %q, %v, %v", round, got, found, err)
			}
			select {
			case <-done:
				running = false
			default:
			}
		}
		_, err := w.Delete(stays)
		must(t, err)
	}
	writer.Wait()
}

// The file in testdata must be read, and never changed, by every later release.
func TestGoldenVersion1(t *testing.T) {
	cfg := Config{Capacity: 4, MaxKey: 5, MaxValue: 6}
	w, _, path := open(t, cfg)
	pairs := [][2]string{{"one", "un"}, {"two", "deux"}, {"", "rien"}, {"three", ""}}
	for _, p := range pairs {
		must(t, w.Put([]byte(p[0]), []byte(p[1])))
	}
	written, err := os.ReadFile(path)
	must(t, err)
	if golden, err := os.ReadFile("testdata/v1.buf"); !bytes.Equal(written, golden) {
		t.Errorf("the writer's file differs (error %v)", err)
	}
	r, err := OpenReader("testdata/v1.buf")
	must(t, err)
	defer r.Close()
	for _, p := range pairs {
		if got, found, err := r.Get(nil, []byte(p[0])); !found || string(got) != p[1] || !reflect.DeepEqual(r.Config(), cfg) {
			t.Errorf("key %q has %q, %v, %v in %+v", p[0], got, found, err, r.Config())
		}
	}
}

func TestBothEndsNoticeThatTheFileIsGone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be deleted")
	}
	path, cfg := filepath.Join(t.TempDir(), "map"), Config{Capacity: 3, MaxKey: 2, MaxValue: 1}
	w, err := Create(path, cfg)
	r, openErr := OpenReader(path)
	if err := errors.Join(err, openErr); err != nil || !reflect.DeepEqual(w.Config(), cfg) {
		t.Fatal(err)
	}
	defer w.Close()
	defer r.Close()
	for _, want := range []bool{false, true} {
		atWriter, err := w.Replaced()
		atReader, readErr := r.Replaced()
		if err := errors.Join(err, readErr, os.RemoveAll(path)); err != nil || atWriter != want || atReader != want {
			t.Errorf("got %v and %v, want %v (error %v)", atWriter, atReader, want, err)
		}
	}
}

func TestErrors(t *testing.T) {
	is := func(got, want error) {
		t.Helper()
		if !errors.Is(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	w, r, path := open(t, Config{Capacity: 2, MaxKey: 1, MaxValue: 1})
	is(w.Put([]byte("ab"), nil), ErrTooLarge)
	is(w.Put(nil, []byte("ab")), ErrTooLarge)
	must(t, w.Put([]byte("a"), nil))
	if _, found, err := r.Get(nil, []byte("ab")); found || err != nil {
		t.Errorf("a long key gave %v, %v", found, err)
	}
	_, err := OpenWriter(path)
	is(err, concbuf.ErrLocked)
	if repaired, err := w.Scrub(); repaired != 0 || err != nil {
		t.Errorf("Scrub gave %d, %v", repaired, err)
	}
	must(t, errors.Join(w.Sync(), w.Close()))
	w, err = OpenWriter(path)
	must(t, err)
	must(t, w.Put([]byte("b"), nil))
	is(w.Put([]byte("c"), nil), ErrFull)
	must(t, w.Close())

	for _, cfg := range []Config{{}, {Capacity: -1}, {Capacity: 1, MaxKey: -1}, {Capacity: math.MaxInt}, {Capacity: 1 << 20, MaxValue: 1 << 20}} {
		_, err := Create(path+"2", cfg)
		is(err, concbuf.ErrConfig)
	}
	plain, err := concbuf.Create(path+"2", concbuf.Config{Size: 1})
	must(t, err)
	must(t, plain.Close())
	_, err = OpenReader(path + "2")
	is(err, ErrNotMap)
	_, err = OpenWriter(path + "2")
	is(err, ErrNotMap)
}

func TestNoAllocation(t *testing.T) {
	testenv.SkipUnderRace(t)
	w, r, _ := open(t, Config{Capacity: 10, MaxKey: 8, MaxValue: 8})
	key, room := []byte("key"), make([]byte, 0, 8)
	if n := testing.AllocsPerRun(10, func() {
		putErr := w.Put(key, key)
		_, _, getErr := r.Get(room, key)
		_, deleteErr := w.Delete(key)
		must(t, errors.Join(putErr, getErr, deleteErr))
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
