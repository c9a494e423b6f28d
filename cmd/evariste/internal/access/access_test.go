package access

import (
	"errors"
	"io/fs"
	"path/filepath"
	"reflect"
	"testing"
)

const team, guests, bob = 100, 200, 7

// with returns the audience of a file of team's, with an ACL if there are named entries.
func with(mode fs.FileMode, users, groups map[id]rights) Audience {
	a := fromMode(mode)
	a.gid, a.users, a.groups = team, users, groups
	return a
}

func plain(mode fs.FileMode) Audience { return with(mode, nil, nil) }

func TestModeAdmitsNobodyNew(t *testing.T) {
	for _, c := range []struct {
		name string
		a    Audience
		want fs.FileMode
	}{
		{"no ACL", plain(0o754), 0o754},
		{"the group is denied", plain(0o604), 0o604},
		{"a user is added", with(0o600, map[id]rights{bob: read}, nil), 0o600},
		{"a user is denied", with(0o644, map[id]rights{bob: 0}, nil), 0o600},
		{"another group is denied", with(0o644, nil, map[id]rights{guests: 0}), 0o640},
		{"the group is named too", with(0o600, nil, map[id]rights{team: read}), 0o640},
	} {
		if got := c.a.Mode(); got != c.want {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestNarrowingAndRestoring(t *testing.T) {
	for _, c := range []struct {
		mode               fs.FileMode
		gid                id
		limits             []Audience
		narrowed, restored fs.FileMode
	}{
		{0o644, team, []Audience{plain(0o640)}, 0o640, 0o640},
		{0o644, guests, []Audience{plain(0o640)}, 0o600, 0o600},
		{0o644, guests, []Audience{plain(0o644)}, 0o644, 0o644},
		{0o644, team, []Audience{plain(0o604)}, 0o604, 0o604},
		{0o644, guests, []Audience{plain(0o604)}, 0o600, 0o600}, // team would be others here
		{0o666, team, []Audience{plain(0o444)}, 0o644, 0o666},
		{0o775, team, []Audience{plain(0o644), plain(0o640)}, 0o740, 0o770},
		{0o711, team, []Audience{plain(0o600)}, 0o700, 0o711},
		{0o644, team, []Audience{{}}, 0o600, 0o600},
	} {
		if got := narrow(c.mode, c.gid, c.limits); got.Mode() != c.narrowed || got.hasACL() {
			t.Errorf("%v of group %d, narrowed by %v: got %+v", c.mode, c.gid, c.limits, got)
		}
		if got := restore(c.mode, c.gid, c.limits).Mode(); got != c.restored {
			t.Errorf("%v of group %d, restored under %v: got %v", c.mode, c.gid, c.limits, got)
		}
	}
}

func TestAnACLSurvivesEncoding(t *testing.T) {
	want := with(0o640, map[id]rights{bob: readWrite, bob + 1: 0}, map[id]rights{guests: read})
	if got := plain(0).withACL(want.encodeACL(), nil); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAnACLThatIsNotUnderstoodLeavesOnlyTheOwner(t *testing.T) {
	sound := with(0o644, map[id]rights{bob: read}, nil).encodeACL()
	for name, got := range map[string]Audience{
		"unreadable": plain(0o644).withACL(nil, fs.ErrPermission),
		"short":      plain(0o644).withACL(sound[:len(sound)-1], nil),
		"version":    plain(0o644).withACL(append([]byte{3}, sound[1:]...), nil),
		"tag":        plain(0o644).withACL(append(sound, 0x40, 0, 0, 0, 0, 0, 0, 0), nil),
	} {
		if got.Mode() != 0o600 {
			t.Errorf("%s: got %v", name, got.Mode())
		}
	}
}

func TestAMissingFile(t *testing.T) {
	if _, err := Of(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestTheUmaskBindsNamedEntries(t *testing.T) {
	source := []Audience{with(0o600, map[id]rights{bob: all}, map[id]rights{guests: all})}
	if got := narrow(0o644, team, source); got.users[bob] != read || got.groups[guests] != read {
		t.Errorf("under 022: got %+v", got)
	}
	if got := narrow(0o600, team, source); got.hasACL() || got.Mode() != 0o600 {
		t.Errorf("under 077: got %+v", got)
	}
}
