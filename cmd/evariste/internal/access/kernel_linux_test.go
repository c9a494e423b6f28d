package access

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/internal/testenv"
)

// These tests ask Linux itself who can open a file, which takes root.

const maker, noGroup = 5000, 6009 // the owner of every file, and a group that none names

var (
	someUsers  = []int{5001, 5002}
	someGroups = []int{6001, 6002, 6003}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A person is a user in some groups. The first is the group of the files that the user makes.
type person struct {
	uid    int
	groups []int
}

// everybody returns each named user and one more, in every combination of groups.
func everybody() (people []person) {
	for _, uid := range append([]int{5009}, someUsers...) {
		for subset := range 1 << len(someGroups) {
			p := person{uid, []int{noGroup}}
			for i, gid := range someGroups {
				if subset>>i&1 == 1 {
					p.groups = append(p.groups, gid)
				}
			}
			people = append(people, p)
		}
	}
	return people
}

// do runs fn as p, on a thread that ends with it.
func (p person) do(t *testing.T, fn func() error) {
	t.Helper()
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if err := errors.Join(unix.Setgroups(p.groups), unix.Setfsgid(p.groups[0]), unix.Setfsuid(p.uid)); err != nil {
			done <- err
			return
		}
		done <- fn()
	}()
	must(t, <-done)
}

func (p person) canOpen(t *testing.T, flag int, paths ...string) (can []bool) {
	p.do(t, func() error {
		for _, path := range paths {
			fd, err := unix.Open(path, flag, 0)
			if err == nil {
				_ = unix.Close(fd)
			} else if !errors.Is(err, unix.EACCES) {
				return err
			}
			can = append(can, err == nil)
		}
		return nil
	})
	return can
}

// publicFolder returns a folder that all can use, or skips the test if it cannot act as others there.
func publicFolder(t *testing.T) string {
	testenv.SkipUnderEmulation(t) // where a change of groups reaches every thread
	folder := t.TempDir()
	if err := os.Chown(folder, maker, noGroup); err != nil {
		t.Skipf("it needs root: %v", err)
	}
	must(t, errors.Join(os.Chmod(filepath.Dir(folder), 0o755), os.Chmod(folder, 0o777)))
	if !everybody()[0].canOpen(t, unix.O_RDONLY, folder)[0] {
		t.Skip("others cannot reach the temporary folder")
	}
	if _, err := unix.Getxattr(folder, defaultAttribute, nil); !errors.Is(err, unix.ENODATA) {
		t.Skipf("it needs a file system with ACLs, and a folder with none: %v", err)
	}
	return folder
}

func useUmask(t *testing.T, mask int) {
	before := syscall.Umask(mask)
	t.Cleanup(func() { syscall.Umask(before) })
}

func randomRights(rng *rand.Rand) int { return []int{0, 4, 4, 4, 6, 7}[rng.IntN(6)] }

// randomACL does not use encodeACL, and its mask may take rights away.
func randomACL(rng *rand.Rand) []byte {
	acl := []byte{2, 0, 0, 0}
	add := func(tag, who int) {
		acl = append(acl, byte(tag), 0, byte(randomRights(rng)), 0)
		acl = binary.LittleEndian.AppendUint32(acl, uint32(who))
	}
	addSome := func(tag int, ids []int) {
		for _, who := range ids {
			if rng.IntN(3) == 0 {
				add(tag, who)
			}
		}
	}
	add(1, -1)
	addSome(2, someUsers)
	add(4, -1)
	addSome(8, someGroups)
	add(16, -1)
	add(32, -1)
	return acl
}

func randomSource(t *testing.T, rng *rand.Rand, path string) Audience {
	must(t, os.WriteFile(path, nil, 0o600))
	must(t, os.Chown(path, maker, someGroups[rng.IntN(len(someGroups))]))
	must(t, os.Chmod(path, randomMode(rng)))
	if rng.IntN(2) == 0 {
		must(t, unix.Setxattr(path, accessAttribute, randomACL(rng), 0))
	}
	a, err := Of(path)
	must(t, err)
	return a
}

// create makes a file as the command does. It calls between before the audience is set.
func create(g Grant, path string, between func()) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, g.InitialMode())
	if err != nil {
		return err
	}
	between()
	return errors.Join(g.Admit(f, filepath.Dir(path)), g.HandOver(f), f.Close())
}

func TestNobodyReadsAnOutputWhoCannotReadItsSources(t *testing.T) {
	root, rng := publicFolder(t), rand.New(rand.NewPCG(1, 2))
	useUmask(t, 0)
	readers := 0
	for round := range 300 {
		folder := filepath.Join(root, fmt.Sprint(round))
		must(t, errors.Join(os.Mkdir(folder, 0o777), os.Chmod(folder, 0o777)))
		var g Grant
		paths := []string{filepath.Join(folder, "out")}
		for i := range 1 + rng.IntN(2) {
			paths = append(paths, filepath.Join(folder, fmt.Sprint(i)))
			g.Limits = append(g.Limits, randomSource(t, rng, paths[i+1]))
		}
		if rng.IntN(3) == 0 {
			must(t, unix.Setxattr(folder, defaultAttribute, randomACL(rng), 0))
		}
		flags := []int{unix.O_RDONLY, unix.O_WRONLY}
		if rng.IntN(4) == 0 {
			g.Mode, flags = new(randomMode(rng)), flags[:1]
		}
		syscall.Umask([]int{0, 0o022, 0o027, 0o070}[rng.IntN(4)])
		author := person{maker, everybody()[rng.IntN(8)].groups}
		author.do(t, func() error {
			return create(g, paths[0], func() {
				if info, err := os.Stat(paths[0]); err != nil || info.Mode()&0o077 != 0 {
					t.Errorf("round %d: the unfinished file is not private: %v, %v", round, info, err)
				}
			})
		})
		for _, p := range everybody() {
			for _, flag := range flags {
				can := p.canOpen(t, flag, paths...)
				if can[0] && slices.Contains(can, false) {
					out, _ := Of(paths[0])
					t.Fatalf("round %d: %v can open %+v with flag %d, and not all of %+v", round, p, out, flag, g.Limits)
				}
				if can[0] {
					readers++
				}
			}
		}
	}
	if readers < 1000 {
		t.Errorf("only %d could open an output", readers)
	}
}

func randomMode(rng *rand.Rand) fs.FileMode {
	return fs.FileMode(0o600 | randomRights(rng)<<3 | randomRights(rng))
}

func TestThoseWhoReadTheSourceReadTheOutput(t *testing.T) {
	folder, rng := publicFolder(t), rand.New(rand.NewPCG(3, 4))
	useUmask(t, 0)
	for round := range 200 {
		in, out := filepath.Join(folder, fmt.Sprint("in", round)), filepath.Join(folder, fmt.Sprint("out", round))
		source := randomSource(t, rng, in)
		if source.hasACL() && source.mask() == 0 {
			continue // Linux may ignore such an ACL, and it is taken at its word
		}
		must(t, create(Grant{Limits: []Audience{source}}, out, func() {}))
		for _, p := range everybody() {
			if can := p.canOpen(t, unix.O_RDONLY, in, out); can[0] != can[1] {
				t.Fatalf("round %d: for %v, reading %+v and its output gives %v", round, p, source, can)
			}
		}
	}
}

func TestWithoutACLsTheOutputIsNoWider(t *testing.T) {
	folder := publicFolder(t)
	useUmask(t, 0)
	g := Grant{Limits: []Audience{with(0o644, nil, map[id]rights{guests: 0})}}
	g.Limits[0].hasIDs = true
	out := filepath.Join(folder, "out")
	must(t, testenv.Refusing(t, func() error { return create(g, out, func() {}) },
		testenv.Refusal{Call: unix.SYS_FSETXATTR, Errno: unix.ENOTSUP}))
	if got, err := Of(out); err != nil || got.hasACL() || got.Mode() != 0o640 || got.gid != team {
		t.Errorf("got %+v, %v", got, err)
	}

	must(t, unix.Setxattr(folder, defaultAttribute, with(0o666, map[id]rights{bob: all}, nil).encodeACL(), 0))
	g.Limits[0] = Audience{hasIDs: true, gid: team, group: read}
	must(t, testenv.Refusing(t, func() error { return create(g, out+"2", func() {}) },
		testenv.Refusal{Call: unix.SYS_FREMOVEXATTR, Errno: unix.EPERM}))
	if (person{bob, []int{noGroup}}).canOpen(t, unix.O_RDONLY, out+"2")[0] {
		t.Error("an inherited ACL that could not be removed admits a user")
	}
}

func TestASharedFolderKeepsItsRulesForAPublicSource(t *testing.T) {
	folder := publicFolder(t)
	useUmask(t, 0o077)
	must(t, errors.Join(os.Chown(folder, 0, guests), os.Chmod(folder, 0o777|fs.ModeSetgid)))
	must(t, unix.Setxattr(folder, defaultAttribute, with(0o770, map[id]rights{bob: all}, nil).encodeACL(), 0))
	public := Audience{hasIDs: true, gid: team, group: read, others: read}
	out := filepath.Join(folder, "out")
	must(t, create(Grant{Limits: []Audience{public}}, out, func() {}))
	if got, err := Of(out); err != nil || got.gid != guests || got.Mode() != 0o640 || got.users[bob] != read {
		t.Errorf("got %+v, %v", got, err)
	}
}
