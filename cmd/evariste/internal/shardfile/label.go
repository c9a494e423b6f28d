package shardfile

import (
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"time"
	"unicode/utf8"
)

const (
	labelSize = 384
	maxName   = 360

	hasAttributes = 1 // the flag that says that the mode and the time are known
)

// A Label describes the original file. Format 1 has none, and that of a pipe is empty.
type Label struct {
	// Name is only text to show. It comes from a file that anyone may have written, and is never a path.
	Name string
	// ModTime is zero if it and Mode are unknown.
	ModTime time.Time
	Mode    fs.FileMode // permission bits alone
}

// IsZero reports whether the label says nothing.
func (l Label) IsZero() bool { return l.Name == "" && l.ModTime.IsZero() }

// labelFields is a label as it is stored, less its checksum.
type labelFields struct {
	Seconds           int64
	Nanoseconds, Mode uint32
	Flags, NameSize   uint16
	Name              [maxName]byte
}

func (l Label) marshal(id ID) []byte {
	var f labelFields
	if !l.ModTime.IsZero() {
		f = labelFields{Seconds: l.ModTime.Unix(), Nanoseconds: uint32(l.ModTime.Nanosecond()), Mode: uint32(l.Mode.Perm()), Flags: hasAttributes}
	}
	name := l.Name
	for len(name) > maxName {
		_, last := utf8.DecodeLastRuneInString(name)
		name = name[:len(name)-last]
	}
	f.NameSize = uint16(copy(f.Name[:], name))
	b, _ := binary.Append(nil, binary.LittleEndian, f) // it fails only for a type of no fixed size
	return binary.LittleEndian.AppendUint32(b, labelChecksum(id, b))
}

func labelChecksum(id ID, fields []byte) uint32 {
	return crc32.Update(crc32.Checksum(id[:], castagnoli), castagnoli, fields)
}

// parseLabel returns an empty label unless b is a sound one of the set.
func parseLabel(id ID, b []byte) Label {
	var f labelFields
	n, err := binary.Decode(b, binary.LittleEndian, &f)
	if err != nil || binary.LittleEndian.Uint32(b[n:]) != labelChecksum(id, b[:n]) || f.NameSize > maxName {
		return Label{}
	}
	l := Label{Name: string(f.Name[:f.NameSize])}
	if f.Flags&hasAttributes != 0 {
		l.ModTime = time.Unix(f.Seconds, int64(f.Nanoseconds))
		l.Mode = fs.FileMode(f.Mode).Perm()
	}
	return l
}

// ReadLabel looks for the label at both ends of the shard that a run belongs to. It returns an empty one if it finds none.
func (s *Set) ReadLabel(file Source, run Run) Label {
	if s.Version == 1 {
		return Label{}
	}
	b := make([]byte, labelSize)
	for _, offset := range []int64{HeaderSize, s.Offset(s.Stripes())} {
		if offset+run.Shift >= run.To || offset+run.Shift+labelSize <= run.From {
			continue
		}
		file.Fill(b, offset+run.Shift)
		label := parseLabel(s.ID, b)
		if !label.IsZero() {
			return label
		}
	}
	return Label{}
}
