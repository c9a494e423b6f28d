package access

import (
	"encoding/binary"
	"maps"
	"slices"
)

// Linux keeps an ACL in an extended attribute: a version of 32 bits, then for each entry a tag
// and rights of 16 bits and an id of 32. All are little-endian, and the entries are sorted by
// tag and id. See linux/posix_acl_xattr.h and acl(5).
const (
	aclVersion    = 2
	aclHeaderSize = 4
	aclEntrySize  = 8
	noID          = ^id(0)

	tagOwner      = 0x01
	tagNamedUser  = 0x02
	tagGroup      = 0x04
	tagNamedGroup = 0x08
	tagMask       = 0x10
	tagOthers     = 0x20
)

// withACL returns the audience under an ACL, which is empty if the file has none.
// An ACL that could not be read may deny anybody, so it leaves only the owner.
func (a Audience) withACL(acl []byte, readErr error) Audience {
	if readErr == nil && len(acl) == 0 {
		return a
	}
	private := Audience{hasIDs: a.hasIDs, uid: a.uid, gid: a.gid, owner: a.owner}
	if readErr != nil || len(acl)%aclEntrySize != aclHeaderSize || binary.LittleEndian.Uint32(acl) != aclVersion {
		return private
	}
	a.users, a.groups = map[id]rights{}, map[id]rights{}
	mask := all
	for entry := range slices.Chunk(acl[aclHeaderSize:], aclEntrySize) {
		r := rights(binary.LittleEndian.Uint16(entry[2:])) & all
		who := binary.LittleEndian.Uint32(entry[4:])
		switch binary.LittleEndian.Uint16(entry) {
		case tagOwner:
			a.owner = r
		case tagNamedUser:
			a.users[who] = shared(a.users, who, r)
		case tagGroup:
			a.group = r
		case tagNamedGroup:
			a.groups[who] = shared(a.groups, who, r)
		case tagMask:
			mask = r
		case tagOthers:
			a.others = r
		default:
			return private
		}
	}
	a.limitGroupClass(mask)
	return a
}

// shared returns what r has in common with an earlier entry for the same id.
// In a user namespace, all ids from outside it look the same.
func shared(entries map[id]rights, who id, r rights) rights {
	if earlier, seen := entries[who]; seen {
		return earlier & r
	}
	return r
}

// limitGroupClass applies a mask to the group and the named entries.
func (a *Audience) limitGroupClass(mask rights) {
	a.group &= mask
	for uid := range a.users {
		a.users[uid] &= mask
	}
	for gid := range a.groups {
		a.groups[gid] &= mask
	}
}

// mask returns the least mask that takes nothing from the group and the named entries.
func (a Audience) mask() rights {
	mask := a.group
	for _, r := range a.users {
		mask |= r
	}
	for _, r := range a.groups {
		mask |= r
	}
	return mask
}

func (a Audience) encodeACL() []byte {
	acl := binary.LittleEndian.AppendUint32(nil, aclVersion)
	add := func(tag uint16, r rights, who id) {
		acl = binary.LittleEndian.AppendUint16(acl, tag)
		acl = binary.LittleEndian.AppendUint16(acl, uint16(r))
		acl = binary.LittleEndian.AppendUint32(acl, who)
	}
	add(tagOwner, a.owner, noID)
	for _, uid := range slices.Sorted(maps.Keys(a.users)) {
		add(tagNamedUser, a.users[uid], uid)
	}
	add(tagGroup, a.group, noID)
	for _, gid := range slices.Sorted(maps.Keys(a.groups)) {
		add(tagNamedGroup, a.groups[gid], gid)
	}
	add(tagMask, a.mask(), noID)
	add(tagOthers, a.others, noID)
	return acl
}
