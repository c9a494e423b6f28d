package cluster

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

func golden(tb testing.TB) (string, Cluster) {
	tb.Helper()
	text, err := os.ReadFile("testdata/v1.toml")
	c, parseErr := Parse(text)
	if err := errors.Join(err, parseErr); err != nil {
		tb.Fatal(err)
	}
	return string(text), c
}

func TestVersion1(t *testing.T) {
	_, c := golden(t)
	if c.Name != "cluster-ojlwd4f7" || c.Faults != 1 || c.Hop != 1500*time.Millisecond || c.JoinTimeout != 2*time.Minute || c.MaxSize != 1<<30 ||
		len(c.Members) != 4 || c.Members[2].Addr != "[2001:db8::3]:7400" ||
		c.Members[3].Fingerprint.String() != "sha256:33c3be1c44079740a541088202c4b89fc64f4019af2b5dafdf64b0eb11b323eb" {
		t.Errorf("got %+v", c)
	}
}

// The key was made for this test, and guards nothing.
func TestAKeyOfVersion1(t *testing.T) {
	n, err := Load("testdata/v1", 0)
	if err != nil || mesh.FingerprintOf(n.cert.Leaf).String() != "sha256:8f7aad9798a898a01306d6cd3cb25b135f2f60f412d91cc277a25b285d94a5f6" {
		t.Errorf("got %+v, %v", n, err)
	}
}

func TestItReadsTheSameHoweverItIsSaved(t *testing.T) {
	text, want := golden(t)
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		s, err := unicode.UTF16(order, mark).NewEncoder().String("# Zoë's\r\n" + crlf)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	head, nodes, _ := strings.Cut(text, "\n[[node]]")
	first, rest, _ := strings.Cut(nodes, "\n[[node]]")
	for name, saved := range map[string]string{
		"a byte-order mark": "\ufeff" + text, "CRLF": crlf, "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"unmarked UTF-16LE": utf16(unicode.LittleEndian, unicode.IgnoreBOM), "unmarked UTF-16BE": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Latin-1 in a comment": "# Zo\xeb's\n" + text,
		"that, after a mark":   "\ufeff# Zo\xeb's\n" + text,
		"UTF-32":               "\xff\xfe\x00\x00" + strings.Join(strings.Split(text, ""), "\x00\x00\x00") + "\x00\x00\x00",
		"keys in capitals":     strings.NewReplacer("hop =", "HOP =", "[[node]]", "[[Node]]").Replace(text),
		"no-break spaces":      strings.ReplaceAll(text, " = ", "\u00a0=\u00a0"),
		"nodes out of order":   head + "\n[[node]]" + rest + "\n[[node]]" + first,
		"a size as a number":   strings.Replace(text, `"1GiB"`, "1_073_741_824", 1),
		"no size":              strings.Replace(text, "max_size =", "#", 1),
	} {
		if got, err := Parse([]byte(saved)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	text, c := golden(t)
	for _, m := range []struct{ old, new, says string }{
		{"join_timeout =", "join_timout =", `line 21: unknown key "join_timout"; the keys are .*join_timeout`},
		{`address = "10.`, `addr = "10.`, `line 35: unknown key "node.addr"`},
		{"[[node]]\nid = 1", "[[nodes]]\nid = 1", `line 33: unknown key "nodes"`},
		{"id = 3", "id = 3\nhop = \"1s\"", `line 45: unknown key "node.hop"`},
		{`"1.5s"`, `"1.5"`, `line 18: "1.5" is no time`},
		{`"1.5s"`, `2`, `line 18: "2" is no time`},
		{`"1.5s"`, `1.5s`, `line 18: .*\n  hop = 1.5s`},
		{`"1.5s"`, `"0s"`, `line 18: "0s" is no time`},
		{`"1.5s"`, `"100h"`, `at most 24h`},
		{`"1.5s"`, `{}`, `"hop" is a table`},
		{"faults = 0", "faults = 0\nFaults = 1", `"Faults" and "faults" are the same key`},
		{"id = 1\n", "id = 1\nID = 1\n", `"ID" and "id" are the same key`},
		{`"1GiB"`, `"2GiB"`, `line 24: "2GiB" is no size`},
		{`"1GiB"`, `"1GBit"`, `line 24: .*KiB, MiB, GiB`},
		{`"1GiB"`, `1.5`, `line 24: .*not a whole number`},
		{"cluster-ojlwd4f7", "Zo\xeb", `line 9: .*Windows-1252: save the file as UTF-8\n  name = `},
		{`"1.5s"`, "\x931.5s\x94", `line 18: .*Windows-1252`},
		{"faults =", "fa\xfclts =", `line 13: .*Windows-1252`},
		{"faults = 0", `"node.id" = 0`, `line 13: unknown key "node.id"`},
		{text, "version = 1\nnode = [{id = 0},\n{port = 1}]", `line 3: unknown key "node.port"`},
		{"faults = 0", `faults = "one"`, `line 13: a value of the wrong type \(string\)\n  faults = "one"`},
		{"faults = 0", "faults = 0\nfaults = 1", `line 14: .*already`},
		{"faults = 0", "faults = 2", `4 nodes tolerate at most 1`},
		{"10.0.0.2:7400", "10.0.0.2", `line 35: "10.0.0.2" is no address`},
		{"10.0.0.2:7400", "10.0.0.2:74000", `line 35: .*65535`},
		{"10.0.0.2:7400", "0.0.0.0:7400", `line 35: .*--listen`},
		{"10.0.0.2:7400", "alpha.example:7400", `nodes 0 and 1 have the same address`},
		{c.Members[1].Fingerprint.String(), "sha256:abc", `line 36: "sha256:abc" is no fingerprint`},
		{c.Members[1].Fingerprint.String(), c.Members[0].Fingerprint.String(), `nodes 0 and 1 have the same fingerprint`},
		{`address = "10.`, "#", `node 1 needs both`},
		{"id = 1\n", "", `number 2 from the top has no id`},
		{"id = 1", "id = 0", `two nodes have id 0`},
		{"id = 1", "id = 4", `id 4, and the ids of 4 nodes are 0 to 3`},
		{"version = 1", "version = 2\nnew = true", `version 2, and this program reads version 1`},
		{"version = 1", "", `lacks the line: version = 1`},
		{text, "version = 1", `0 nodes`},
	} {
		if _, err := Parse([]byte(strings.Replace(text, m.old, m.new, 1))); err == nil || !regexp.MustCompile(m.says).MatchString(withLine(err)) {
			t.Errorf("with %q: got %v, want %s", m.new, err, m.says)
		}
	}
}

// withLine returns an error's message, and under it the line that it shows.
func withLine(err error) string {
	if at, ok := errors.AsType[*detail.Error](err); ok {
		return err.Error() + "\n  " + at.Lines[0]
	}
	return err.Error()
}

func TestANameKeepsItsLetters(t *testing.T) {
	text, _ := golden(t)
	for name, comment := range map[string]string{"Zoë": " # Zo\xeb", "\ufffd": ""} {
		c, err := Parse([]byte(strings.Replace(text, `"cluster-ojlwd4f7"`, `"`+name+`"`+comment, 1)))
		if err != nil || c.Name != name {
			t.Errorf("got %q, %v, want %q", c.Name, err, name)
		}
	}
}

// Each of these takes the decoder alone from seconds to minutes, or would be echoed whole.
func TestHugeFilesAreRefusedAtOnce(t *testing.T) {
	t.Parallel()
	// fill repeats a pattern, with a new number for each #, up to nearly the longest file.
	fill := func(pattern string) string {
		var b strings.Builder
		for i := 0; b.Len() < 900_000; i++ {
			b.WriteString(strings.ReplaceAll(pattern, "#", strconv.Itoa(i)))
		}
		return b.String()
	}
	for _, huge := range []struct{ rest, says string }{
		{fill("k# = 1\n"), `line 2: unknown key "k0"`},
		{fill("[t#]\n"), `line 2: unknown key "t0"`},
		{fill("[[t#]]\n"), `line 2: unknown key "t0"`},
		{fill("[[node]]\nid = #\n"), `more keys and values than any cluster has`},
		{fill("[[node]]\nx = #\n"), `line 3: unknown key "node.x"`},
		{fill("faults = 0\n"), `line 3: .*already`},
		{"node = [" + fill("{id = #},") + "]", `line 2: more keys`},
		{"node = [{" + fill("k# = 1,") + "id = 0}]", `line 2: unknown key "node.k0"`},
		{"name = [" + fill("[],") + "]", `line 2: more keys`},
		{"name = " + fill("["), `line 2: .*nested`},
		{fill("a.") + "a = 1", `line 2: unknown key "a.a.a`},
		{"[" + fill("a") + "]\n" + fill("k# = 1\n")[:9_000], `line 2: unknown key "aaa`},
		{fill("k# = 1\n")[:8_000] + "0 = 1" + fill("\n"), `line \d+: `},
		{fill("\n") + "hop = 2", `line 900002: "2" is no time`},
		{`max_size = "0.` + fill("#") + `KiB"`, `line 2: "0.0123`},
	} {
		refused := make(chan error, 1)
		go func() {
			_, err := Parse([]byte("version = 1\n" + huge.rest))
			refused <- err
		}()
		select {
		case err := <-refused:
			if err == nil || len(withLine(err)) > 1000 || !regexp.MustCompile(huge.says).MatchString(err.Error()) {
				t.Errorf("%.20q: got %.300v, want %s", huge.rest, err, huge.says)
			}
		case <-time.After(30 * time.Second):
			t.Fatalf("%.20q: no answer", huge.rest)
		}
	}
	if _, err := Parse([]byte("version = 2\n" + fill("k# = 1\n"))); err == nil || !strings.Contains(err.Error(), "has version 2") {
		t.Errorf("a later format: got %v", err)
	}
}

func TestTheLargestClusterOpens(t *testing.T) {
	o := Options{Hop: time.Second, JoinTimeout: time.Minute}
	for id := range protocol.MaxNodes {
		o.Addresses = append(o.Addresses, "host:"+strconv.Itoa(id+1))
	}
	want, _, err := newCluster(o)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Parse(want.text()); err != nil || !slices.Equal(got.Members, want.Members) {
		t.Errorf("got %d members, %v", len(got.Members), err)
	}
}

func TestAMistypedIPAddressIsRefusedOnlyInANewCluster(t *testing.T) {
	text, _ := golden(t)
	for host, good := range map[string]bool{
		"127.0.0.256": false, "127.1": false, "010.0.0.1": false, "10.0.0.1.5": false, "10.0.0.1.": false, "10..0.1": false,
		"2130706433": false, "0x7f.0.0.1": false, "[1:2:3]": false, "[::g]": false,
		"127.0.0.255": true, "[::1]": true, "[fe80::1%eth0]": true, "node.1": true, "10.0.0.1.example": true, "3com": true, "beef": true,
	} {
		_, _, err := newCluster(Options{Addresses: []string{host + ":1"}, Hop: time.Second, JoinTimeout: time.Minute})
		if good && err != nil || !good && !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("%s: got %v", host, err)
		}
		if _, err := Parse([]byte(strings.Replace(text, "10.0.0.2", host, 1))); err != nil {
			t.Errorf("%s in a file: %v", host, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	text, _ := golden(f)
	f.Add([]byte(text))
	f.Fuzz(func(t *testing.T, content []byte) {
		if c, err := Parse(content); err == nil && (c.check() != nil || c.MaxSize < 1 || c.MaxSize > protocol.MaxValue) {
			t.Errorf("accepted %+v", c)
		}
	})
}

func TestInitAndLoad(t *testing.T) {
	dir, other := t.TempDir(), t.TempDir()
	o := Options{Addresses: []string{"127.0.0.1:1", "127.0.0.1:2"}, Hop: time.Second, JoinTimeout: time.Minute}
	changes, err := Init(t.Context(), dir, o)
	paths := changes.Wrote
	if _, otherErr := Init(t.Context(), other, o); err != nil || otherErr != nil || len(paths) != 3 {
		t.Fatal(paths, err, otherErr)
	}
	key, err := os.ReadFile(paths[2])
	info, statErr := os.Stat(paths[2])
	if err := errors.Join(err, statErr, os.Remove(paths[1])); err != nil {
		t.Fatal(err)
	}
	if runtime.GOOS != "windows" && info.Mode() != 0o600 || !bytes.Contains(key, []byte("END PRIVATE KEY-----\n-----BEGIN CERTIFICATE")) {
		t.Errorf("the key has mode %v, and %d bytes", info.Mode(), len(key))
	}

	// A second run changes nothing, though one of its names is free.
	if _, err := Init(t.Context(), dir, o); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
	if names, _ := filepath.Glob(filepath.Join(dir, "*")); len(names) != 2 {
		t.Errorf("found %v", names)
	}
	for _, path := range []string{dir, paths[0]} {
		if n, err := Load(path, 1); err != nil || n.ID != 1 || n.Members[1].Addr != "127.0.0.1:2" {
			t.Errorf("%s: got %+v, %v", path, n, err)
		}
	}

	if err := os.WriteFile(keyPath(other, 1), key, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(other, 1); err == nil || !strings.Contains(err.Error(), "is not the key of node 1") {
		t.Errorf("another cluster's key: %v", err)
	}
}
