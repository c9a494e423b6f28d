package access

import (
	"io/fs"
	"maps"
	"slices"
)

// restore returns the audience of a file of group gid that has the given mode,
// less each class that the mode lets read and one of the limits does not.
func restore(mode fs.FileMode, gid id, limits []Audience) Audience {
	a := fromMode(mode)
	a.gid = gid
	for _, limit := range limits {
		members, others := limit.classes(gid)
		if a.group&read > members&read {
			a.group = 0
		}
		if a.others&read > others&read {
			a.others = 0
		}
	}
	return a
}

// narrow returns the audience of a file of group gid that has at most the given mode, and
// gives nobody but its owner a right that one of the limits withholds. It has an ACL only
// if one of them has.
func narrow(mode fs.FileMode, gid id, limits []Audience) Audience {
	a := fromMode(mode)
	a.gid = gid
	ceiling := a.group

	// Name everybody whom a limit treats apart. Those who are left are others to each limit.
	a.users, a.groups = map[id]rights{}, map[id]rights{}
	for _, limit := range limits {
		maps.Copy(a.users, limit.users)
		maps.Copy(a.groups, limit.allGroups())
	}
	delete(a.groups, gid)

	for _, limit := range limits {
		a.group &= limit.ofMembers(gid)
		a.others &= limit.others
		for uid := range a.users {
			a.users[uid] &= limit.ofUser(uid)
		}
		for named := range a.groups {
			a.groups[named] &= limit.ofMembers(named)
		}
	}
	a.limitGroupClass(ceiling)
	a.dropIdleEntries(limits)

	// Linux ignores an ACL whose mask is empty, so such a one would deny nobody.
	if a.mask() == 0 || !slices.ContainsFunc(limits, Audience.hasACL) {
		return a.withoutACL()
	}
	return a
}

// dropIdleEntries removes the named entries that grant nothing and need to deny nothing.
func (a *Audience) dropIdleEntries(limits []Audience) {
	// Without an entry, a user has between least and most, according to the user's groups.
	least, most := a.ofAnybody(), a.others
	for _, r := range a.allGroups() {
		most |= r
	}
	if a.others == least { // or else the entry may admit a member whom another group denies
		maps.DeleteFunc(a.groups, func(_ id, r rights) bool { return r == a.others })
	}
	maps.DeleteFunc(a.users, func(uid id, r rights) bool {
		denied := slices.ContainsFunc(limits, func(limit Audience) bool {
			allowed, named := limit.users[uid]
			return named && most&^allowed != 0
		})
		return r&^least == 0 && !denied
	})
}

func (a Audience) withoutACL() Audience {
	a.group, a.others = a.classes(a.gid)
	a.users, a.groups = nil, nil
	return a
}
