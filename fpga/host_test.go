//go:build unix

package fpga

import (
	"bytes"
	"errors"
	"path/filepath"
	"testing"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/mmap"
)

// A board is a file that the core writes, and the host's handles on it.
type board struct {
	*rig.Rig
	t      *testing.T
	path   string
	writer *concbuf.Writer
	reader *concbuf.Reader
}

// onBoard runs a test on the model and the RTL, under both schemes, with the Writer that made the file open.
func onBoard(t *testing.T, test func(*testing.T, *board)) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		b := &board{t: t, path: filepath.Join(t.TempDir(), "buffer")}
		var err error
		b.writer, err = concbuf.Create(b.path, s.Config())
		check(t, err)
		defer func() { _ = b.writer.Close() }()
		b.reader, err = concbuf.OpenReader(b.path)
		check(t, err)
		defer b.reader.Close()
		file, err := mmap.Open(b.path, mmap.ReadWrite)
		check(t, err)
		defer file.Close()
		check(t, file.Access(func(memory []byte) error {
			b.Rig = s.rig(t, rig.Config{Memory: memory, Unwatched: true})
			test(t, b)
			return nil
		}))
	})
}

var (
	editA    = rig.Edit{Offset: 3, Data: []byte("A")}
	editB    = rig.Edit{Offset: 200, Data: []byte("B")}
	hostEdit = rig.Edit{Offset: 100, Data: []byte("host")}
)

// send gives the core some of the commands BEGIN, WRITE A, WRITE B and COMMIT, from the first on.
func (b *board) send(first int, want ...core.Status) {
	b.t.Helper()
	steps := rig.Transaction{Edits: []rig.Edit{editA, editB}}.Steps(b.Params.Bytes())
	got, err := b.Drive(steps[first:][:len(want)])
	expect(b.t, got, err, want...)
	check(b.t, b.Clock(), b.Clock()) // the last edit lands
}

func (b *board) holds(version uint64, edits ...rig.Edit) {
	b.t.Helper()
	got := make([]byte, b.Params.Size)
	v, err := b.reader.Snapshot(got, 0)
	if err != nil || v != version || !bytes.Equal(got, valueAfter(len(got), edits...)) {
		b.t.Fatalf("version %d is %q, want version %d (error %v)", v, got, version, err)
	}
}

func (b *board) scrubs(want int) {
	b.t.Helper()
	if repaired, err := b.writer.Scrub(); repaired != want || err != nil {
		b.t.Fatalf("Scrub repaired %d bytes, want %d (error %v)", repaired, want, err)
	}
}

func (b *board) reopen(open func(string) (*concbuf.Writer, error)) {
	b.t.Helper()
	w, err := open(b.path)
	check(b.t, err)
	b.writer = w
}

func hostWrites(tx *concbuf.Tx) error {
	_, err := tx.WriteAt(hostEdit.Data, int64(hostEdit.Offset))
	return err
}

func hostReads(tx *concbuf.Tx) error {
	_, err := tx.ReadAt(make([]byte, 8), 0)
	return err
}

func wantLocked(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, concbuf.ErrLocked) {
		t.Errorf("got %v, want ErrLocked", err)
	}
}

func TestALentBufferStaysTheCores(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		check(t, b.writer.Lend())
		b.send(0, core.OK, core.OK)
		_, err := concbuf.OpenWriter(b.path)
		wantLocked(t, err)
		b.send(2, core.OK, core.OK)
		b.holds(1, editA, editB)
		b.reopen(concbuf.Reclaim)
		check(t, b.writer.Update(hostWrites))
		b.holds(2, editA, editB, hostEdit)
	})
}

func TestScrubbingALentBuffer(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		check(t, b.writer.Lend())
		b.Memory[guards(b.Params, editA.Offset)[1]] ^= 1
		b.send(0, core.OK, core.Damaged, core.Damaged, core.Damaged)
		b.reopen(concbuf.Reclaim)
		b.scrubs(1)
		check(t, b.writer.Lend())
		b.send(0, core.OK, core.OK, core.OK, core.OK)
		b.holds(1, editA, editB)
	})
}

func TestATransactionThatTheHostUndidIsLost(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		b.send(0, core.OK, core.OK)
		check(t, b.writer.Close())
		b.reopen(concbuf.OpenWriter)
		b.send(2, core.Lost, core.Lost)
		b.holds(0)

		b.send(0, core.OK, core.OK, core.OK)
		check(t, b.writer.Lend())
		b.reopen(concbuf.Reclaim)
		check(t, b.writer.Update(hostWrites))
		b.send(3, core.Lost)
		b.holds(1, hostEdit)

		b.send(0, core.OK, core.OK, core.OK, core.OK)
		b.holds(2, hostEdit, editA, editB)
		b.scrubs(0)
	})
}

func TestAnOpenWriterFollowsTheCoresCommits(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		for i, update := range []func(*concbuf.Tx) error{hostWrites, hostReads, func(*concbuf.Tx) error { return nil }} {
			b.send(0, core.OK, core.OK, core.OK, core.OK)
			if v := b.writer.Version(); v != uint64(2*i+1) {
				t.Errorf("Version is %d, want %d", v, 2*i+1)
			}
			check(t, b.writer.Update(update))
			b.holds(uint64(2*i+2), editA, editB, hostEdit)
		}

		b.send(0, core.OK, core.OK, core.OK, core.OK)
		before, giveUp := bytes.Clone(b.Memory), errors.New("give up")
		if err := b.writer.Update(func(*concbuf.Tx) error { return giveUp }); !errors.Is(err, giveUp) || !bytes.Equal(b.Memory, before) {
			t.Errorf("a rollback changed the file, or returned %v", err)
		}
		b.scrubs(0)

		// BEGIN stores nothing, so the host goes ahead, and it is the core that gives way.
		b.send(0, core.OK)
		check(t, b.writer.Update(hostReads))
		b.send(1, core.Lost, core.Lost, core.Lost)
		b.holds(8, editA, editB, hostEdit)
	})
}

// Under ECC the Writer knows a flip by a checksum of the block, which the core's commit outdates.
func TestAnOpenWriterSeesAFlipInWhatTheCoreWrote(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		check(t, b.Compare(oneEdit(hostEdit.Offset, "\x01")))
		b.Memory[b.Params.Layout().Data+hostEdit.Offset] = 0
		check(t, b.writer.Update(hostWrites))
		b.scrubs(0)
		b.holds(2, hostEdit)
	})
}

func TestAnOpenWriterLeavesTheCoresTransactionAlone(t *testing.T) {
	onBoard(t, func(t *testing.T, b *board) {
		b.send(0, core.OK, core.OK)
		before := bytes.Clone(b.Memory)
		wantLocked(t, b.writer.Update(hostWrites))
		wantLocked(t, b.writer.Update(hostReads))
		wantLocked(t, b.writer.Update(func(*concbuf.Tx) error { return nil }))
		_, err := b.writer.Scrub()
		wantLocked(t, err)
		if !bytes.Equal(b.Memory, before) {
			t.Error("the host changed the file")
		}
		b.send(2, core.OK, core.OK)
		b.holds(1, editA, editB)

		// What this transaction has read is out of date by the time that it writes.
		wantLocked(t, b.writer.Update(func(tx *concbuf.Tx) error {
			check(t, hostReads(tx))
			b.send(0, core.OK, core.OK, core.OK, core.OK)
			return hostWrites(tx)
		}))
		b.holds(2, editA, editB)
		check(t, b.writer.Update(hostWrites))
		b.holds(3, editA, editB, hostEdit)
		b.scrubs(0)
	})
}
