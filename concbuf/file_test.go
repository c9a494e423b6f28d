package concbuf_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math/bits"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

// midTransaction returns the file of a writer that died in its third transaction.
func midTransaction(tb testing.TB, scheme concbuf.Scheme) (file []byte) {
	b := create(tb, concbuf.Config{Size: 200, Scheme: scheme, MaxEdits: 3, Wake: true, Meta: []byte("golden")})
	must(tb, b.w.Update(writing([]byte("first commit"), 60)))
	must(tb, b.w.Update(writing([]byte("second"), 194)))
	must(tb, b.w.Update(func(tx *concbuf.Tx) (err error) {
		must(tb, writing([]byte("never committed"), 55)(tx))
		file, err = os.ReadFile(b.path)
		return err
	}))
	return file
}

func saved(tb testing.TB, file []byte) string {
	path := filepath.Join(tb.TempDir(), "buffer")
	must(tb, os.WriteFile(path, file, 0o600))
	return path
}

// The files in testdata/v1 must be read, and never changed, by every later release.
func TestGoldenVersion1(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		golden, err := os.ReadFile("testdata/v1/" + scheme.String() + ".buf")
		must(t, err)
		if !bytes.Equal(midTransaction(t, scheme), golden) {
			t.Error("the writer's file differs")
		}
		want := make([]byte, 200)
		copy(want[60:], "first commit")
		copy(want[194:], "second")

		b := &buffer{TB: t, path: saved(t, golden)}
		b.r, err = concbuf.OpenReader(b.path)
		must(t, err)
		defer b.r.Close()
		b.holds(want, 0, 2)
		before, _ := b.r.Editing()
		b.w, err = concbuf.OpenWriter(b.path)
		must(t, err)
		defer b.w.Close()
		b.holds(want, 0, 2)
		b.scrubs(0)

		cfg := concbuf.Config{Size: 200, Scheme: scheme, MaxEdits: 3 * int(scheme), Wake: true, Meta: []byte("golden")}
		if after, _ := b.r.Editing(); !before || after || !reflect.DeepEqual(b.r.Config(), cfg) || !reflect.DeepEqual(b.w.Config(), cfg) {
			t.Errorf("editing %v, then %v; config %+v", before, after, b.r.Config())
		}
	})
}

func TestCreateErrors(t *testing.T) {
	b := create(t, concbuf.Config{Size: 1})
	for text, cfg := range map[string]concbuf.Config{
		"Size is 0":          {},
		"Size is 1073741825": {Size: 1<<30 + 1},
		"Scheme(2)":          {Size: 1, Scheme: 2},
		"MaxEdits is -1":     {Size: 1, MaxEdits: -1},
		"MaxEdits is 129":    {Size: 1, Scheme: concbuf.ECC, MaxEdits: 129},
		"Mode":               {Size: 1, Mode: fs.ModeSetuid},
		"Meta has 129":       {Size: 1, Meta: make([]byte, 129)},
	} {
		_, err := concbuf.Create(b.path+"2", cfg)
		wantError(t, err, concbuf.ErrConfig, text)
	}
	_, err := concbuf.Create(b.path, concbuf.Config{Size: 1})
	wantError(t, err, fs.ErrExist, b.path)
	_, err = concbuf.OpenWriter(b.path)
	wantError(t, err, concbuf.ErrLocked, b.path)
}

func TestMetaOfNoneAndOfTheMost(t *testing.T) {
	for _, meta := range [][]byte{nil, bytes.Repeat([]byte{7}, 128)} {
		b := create(t, concbuf.Config{Size: 1, Meta: meta})
		if got := b.r.Config().Meta; !reflect.DeepEqual(got, meta) {
			t.Errorf("got %#v, want %#v", got, meta)
		}
	}
}

// A missing directory stops Create after it has accepted the size, and before it reserves space.
func TestTheLargestSizeIsAccepted(t *testing.T) {
	const largest = 1 << 30 >> (64/bits.UintSize - 1)
	_, err := concbuf.Create(filepath.Join(t.TempDir(), "missing", "buffer"), concbuf.Config{Size: largest})
	wantError(t, err, fs.ErrNotExist, "missing")
}

func sumHeader(file []byte) {
	binary.LittleEndian.PutUint32(file[252:], crc32.Checksum(file[:252], crc32.MakeTable(crc32.Castagnoli)))
}

func TestOpenErrors(t *testing.T) {
	good := midTransaction(t, concbuf.ECC)
	changed := func(at int) []byte {
		file := bytes.Clone(good)
		file[at]++
		return file
	}
	// withField sets a header field's low byte, and keeps the checksum right.
	withField := func(at int, value byte) []byte {
		file := bytes.Clone(good)
		file[at] = value
		sumHeader(file)
		return file
	}
	for _, c := range []struct {
		file []byte
		want error
	}{
		{nil, concbuf.ErrEmpty},
		{[]byte("a foreign file"), concbuf.ErrNotBuffer},
		{make([]byte, len(good)), concbuf.ErrNotBuffer},
		{changed(8), concbuf.ErrVersion},
		{changed(16), concbuf.ErrCorrupt},
		{withField(8, 0), concbuf.ErrCorrupt},    // the version
		{withField(24, 2), concbuf.ErrCorrupt},   // the flags
		{withField(28, 129), concbuf.ErrCorrupt}, // the length of Meta
		{slices.Concat(good, []byte{0}), concbuf.ErrCorrupt},
		{good[:100], concbuf.ErrFault},
		{good[:len(good)-1], concbuf.ErrFault},
		{changed(len(good) - 1), concbuf.ErrFault},
	} {
		path := saved(t, c.file)
		_, err := concbuf.OpenReader(path)
		wantError(t, err, c.want, path)
		_, err = concbuf.OpenWriter(path)
		wantError(t, err, c.want, path)
		if after, _ := os.ReadFile(path); !bytes.Equal(after, c.file) {
			t.Errorf("%v: the file was changed", c.want)
		}
	}
}

func TestTruncation(t *testing.T) {
	testenv.SkipUnderEmulation(t)
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be truncated")
	}
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		// The first cut lies within the last page, and so causes no fault.
		for _, c := range [][2]int{{1, 16_800}, {1, 256}, {1, 0}, {1 << 20, 1 << 19}} {
			for _, during := range []bool{false, true} {
				b := create(t, concbuf.Config{Size: c[0], Scheme: scheme, MaxEdits: 2})
				cut := func() { must(t, os.Truncate(b.path, int64(c[1]))) }
				if !during {
					cut()
				}
				wantError(t, b.w.Update(func(tx *concbuf.Tx) error {
					defer cut()
					return writing([]byte{1}, c[0]-1)(tx)
				}), concbuf.ErrFault, "truncated")
				_, smallErr := b.r.Snapshot(make([]byte, 1), 0)
				_, wholeErr := b.r.Snapshot(make([]byte, c[0]), 0)
				_, waitErr := b.r.Wait(t.Context(), 5)
				_, scrubErr := b.w.Scrub()
				for _, err := range []error{smallErr, wholeErr, waitErr, scrubErr, b.w.Update(writing(nil, 0))} {
					wantError(t, err, concbuf.ErrFault, "truncated")
				}
			}
		}
	})
}

func TestAReaderCanTellThatItsFileWasReplaced(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be deleted")
	}
	b := create(t, concbuf.Config{Size: 3})
	must(t, b.w.Update(writing([]byte("old"), 0)))
	before, err := b.r.Replaced()
	must(t, errors.Join(err, os.Remove(b.path)))
	w, err := concbuf.Create(b.path, concbuf.Config{Size: 3})
	must(t, err)
	defer w.Close()
	if after, err := b.r.Replaced(); before || !after || err != nil {
		t.Errorf("replaced: %v, then %v (error %v)", before, after, err)
	}
	if orphaned, err := b.w.Replaced(); !orphaned {
		t.Errorf("the old writer cannot tell (error %v)", err)
	}
	b.holds([]byte("old"), 0, 1)
}

// FuzzFile overwrites a part of a real file, and keeps its checksum right. Whatever
// the header, the journal and the control words say, each call ends without a
// panic, and a writer that takes over leaves a buffer that works.
func FuzzFile(f *testing.F) {
	files := [][]byte{midTransaction(f, concbuf.Repetition), midTransaction(f, concbuf.ECC)}
	wild := bytes.Repeat([]byte{0xff}, 8)
	for scheme, file := range files {
		control := len(file) - 64
		for _, at := range []int{8, 12, 16, 20, 24, 28, control - 16384 + 16, control - 16384 + 20, control, control + 8, control + 16} {
			f.Add(scheme == 1, uint16(at), wild)
			f.Add(scheme == 1, uint16(at), []byte{0})
			f.Add(scheme == 1, uint16(at), []byte{201})
		}
	}
	f.Fuzz(func(t *testing.T, ecc bool, at uint16, patch []byte) {
		file := bytes.Clone(files[map[bool]int{true: 1}[ecc]])
		copy(file[int(at)%len(file):], patch)
		sumHeader(file)
		b := &buffer{TB: t, path: saved(t, file)}
		var err error
		if b.r, err = concbuf.OpenReader(b.path); err != nil {
			return
		}
		defer b.r.Close()
		if _, err := b.r.Snapshot(make([]byte, b.r.Config().Size), 0); err != nil && !errors.Is(err, concbuf.ErrCorrupt) {
			t.Fatal(err)
		}
		if b.w, err = concbuf.OpenWriter(b.path); err != nil {
			wantError(t, err, concbuf.ErrCorrupt, "")
			return
		}
		defer b.w.Close()
		must(t, b.w.Update(writing([]byte{7}, 0)))
		b.holds([]byte{7}, 0, b.w.Version())
	})
}

func TestAWriteThatFindsNoSealBreaksTheWriter(t *testing.T) {
	b := create(t, concbuf.Config{Size: 1})
	info, err := os.Stat(b.path)
	must(t, err)
	b.flip(int(info.Size())-1, 1)
	wantError(t, b.w.Update(writing([]byte{1}, 0)), concbuf.ErrFault, "last word")
	wantError(t, b.w.Sync(), concbuf.ErrFault, "last word")
}
