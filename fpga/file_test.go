//go:build unix

package fpga

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/mmap"
)

func TestMain(m *testing.M) {
	if role := testenv.Role(); role != nil {
		if err := readFile(role[0]); err != nil {
			log.Fatal(err)
		}
		return
	}
	os.Exit(m.Run())
}

const lastVersion = 16

// stamp is the transaction that makes a version: it puts that number in three places.
func stamp(version uint64) (t rig.Transaction) {
	for _, at := range [][2]int{{1, 9}, {130, 40}, {185, 3}} {
		t.Edits = append(t.Edits, rig.Edit{Offset: at[0], Data: bytes.Repeat([]byte{byte(version)}, at[1])})
	}
	return t
}

// readFile is the other process. It reads flat out up to the last version, and says how often an edit was open meanwhile.
func readFile(path string) error {
	reader, err := concbuf.OpenReader(path)
	if err != nil {
		return err
	}
	fmt.Println("reading")
	got, want, during := make([]byte, reader.Config().Size), make([]byte, reader.Config().Size), 0
	for version := uint64(0); version < lastVersion; {
		if version, err = reader.Snapshot(got, 0); err != nil {
			return err
		}
		for _, e := range stamp(version).Edits {
			copy(want[e.Offset:], e.Data)
		}
		if !bytes.Equal(got, want) {
			return fmt.Errorf("version %d is %x", version, got)
		}
		if editing, _ := reader.Editing(); editing {
			during++
		}
	}
	fmt.Println(during > 0)
	return nil
}

// The simulated memory is a mapped file. Half way, the core is reset, and the host recovers the buffer.
func TestAnotherProcessReadsTheFile(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		path := filepath.Join(t.TempDir(), "buffer")
		host, err := concbuf.Create(path, s.Config())
		check(t, err)
		defer func() { _ = host.Close() }()
		file, err := mmap.Open(path, mmap.ReadWrite)
		check(t, err)
		defer file.Close()
		_, said := testenv.Child(t, path)
		if !said.Scan() {
			t.Fatal("the reader did not start")
		}

		check(t, file.Access(func(memory []byte) error {
			r := s.rig(t, rig.Config{Memory: memory, Timing: bus.Timing{Stall: 20, Scatter: 30}})
			for v := uint64(1); v <= lastVersion; v++ {
				if v == lastVersion/2 {
					r.Probe = func() {
						if memory[s.Layout().Data+130] == byte(v) {
							r.ResetAt = r.Cycle + 1
						}
					}
					if _, err := r.Run(stamp(v)); !errors.Is(err, rig.ErrReset) || version(t, r) != v-1 {
						t.Fatalf("the reset did not come in mid-transaction: %v", err)
					}
					check(t, host.Close())
					r.Probe = nil
					host, err = concbuf.OpenWriter(path)
					check(t, err)
				}
				// A model is quick enough to finish before the reader gets a turn.
				r.Probe = func() { pause(r.Cycle%64 == 0 && !s.slow) }
				check(t, r.Compare(stamp(v)))
			}
			return nil
		}))
		if !said.Scan() || said.Text() != "true" {
			t.Errorf("the reader failed, or never met an open transaction: %q", said.Text())
		}
	})
}

func pause(now bool) {
	if now {
		time.Sleep(time.Millisecond)
	}
}
