// Package access tells who may read a file, and gives a new file an audience no wider than
// that of the files it was made from.
//
// It knows owners, groups, permission bits and, on Linux, POSIX ACLs. It does not know who
// belongs to which group, so it assumes that anybody may belong to any.
package access

import (
	"io/fs"
	"os"
)

// rights are the read, write and execute bits of one class of users.
type rights uint8

const (
	read      rights = 4
	readWrite rights = 6
	all       rights = 7
)

// An id is the number of a user or a group.
type id = uint32

// An Audience is who may use a file. A user has the rights of the first of these that applies:
// the owner, a named user, the groups that the user is in (together), and others.
// The zero Audience admits nobody.
type Audience struct {
	hasIDs   bool // whether uid and gid mean anything; Windows has neither
	uid, gid id

	owner, group, others rights

	// The named entries of an ACL. Like group, they have the ACL's mask applied.
	users, groups map[id]rights
}

// Of returns the audience of the file at path. It follows links.
func Of(path string) (Audience, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Audience{}, err
	}
	return fromInfo(info).withACL(pathACL(path)), nil
}

// OfFile returns the audience of an open file. A pipe or a terminal has a mode of its own.
func OfFile(f *os.File) (Audience, error) {
	info, err := f.Stat()
	if err != nil {
		return Audience{}, err
	}
	return fromInfo(info).withACL(fileACL(f)), nil
}

func fromInfo(info fs.FileInfo) Audience {
	a := fromMode(info.Mode())
	a.uid, a.gid, a.hasIDs = ids(info)
	return a
}

func fromMode(mode fs.FileMode) Audience {
	return Audience{owner: rights(mode>>6) & all, group: rights(mode>>3) & all, others: rights(mode) & all}
}

// Owner returns the number of the file's owner, which is 0 on Windows.
func (a Audience) Owner() uint32 { return a.uid }

// Mode returns permission bits that, on a file of the same group with no ACL, admit nobody
// whom this one does not admit.
func (a Audience) Mode() fs.FileMode {
	group, others := a.classes(a.gid)
	return modeOf(a.owner, group, others)
}

func modeOf(owner, group, others rights) fs.FileMode {
	return fs.FileMode(owner)<<6 | fs.FileMode(group)<<3 | fs.FileMode(others)
}

// classes returns the rights that every member of a group has, and those that everybody else has.
func (a Audience) classes(gid id) (members, others rights) {
	members, others = a.ofMembers(gid), a.others
	for other, r := range a.allGroups() {
		if other != gid {
			others &= r
		}
	}
	for _, r := range a.users {
		members &= r
		others &= r
	}
	return members, others
}

// allGroups returns the rights of the file's own group, and of the named ones.
func (a Audience) allGroups() map[id]rights {
	groups := map[id]rights{a.gid: a.group}
	for gid, r := range a.groups {
		groups[gid] |= r
	}
	return groups
}

// ofAnybody returns the rights that all have, named users apart, whatever their groups.
func (a Audience) ofAnybody() rights {
	least := a.others
	for _, r := range a.allGroups() {
		least &= r
	}
	return least
}

// ofMembers returns the rights that all members of a group have, named users apart.
func (a Audience) ofMembers(gid id) rights {
	if r, listed := a.allGroups()[gid]; listed {
		return r
	}
	return a.ofAnybody()
}

// ofUser returns the rights that a user has, whatever the user's groups.
func (a Audience) ofUser(uid id) rights {
	if r, named := a.users[uid]; named {
		return r
	}
	return a.ofAnybody()
}

func (a Audience) hasACL() bool { return len(a.users)+len(a.groups) > 0 }
