package access

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"syscall"
)

// A Grant says whom a new file is for.
type Grant struct {
	// Limits are the audiences that the file's must not exceed, its owner apart.
	Limits []Audience
	// KeepOwner gives the file to the owner of the first limit, where that is allowed.
	// The limits alone then set its permissions, whatever the umask.
	KeepOwner bool
	// Mode, unless it is nil, takes the place of the permissions that a new file gets.
	// A class that it lets read, and a limit does not, gets nothing.
	Mode *fs.FileMode
}

// InitialMode returns the mode to create the file with, so that nobody can open it
// before Admit whom Admit would keep out.
func (g Grant) InitialMode() fs.FileMode {
	if g.isDefault() {
		return 0o666
	}
	return 0o600
}

func (g Grant) isDefault() bool { return len(g.Limits) == 0 && g.Mode == nil }

// Admit sets the group, the permissions and the ACL of a file that was created in folder
// with InitialMode. What the file system refuses is left as it was.
func (g Grant) Admit(f *os.File, folder string) error {
	if g.isDefault() {
		return nil
	}
	g.giveGroup(f, folder)
	info, err := f.Stat() // some file systems ignore a change of group, and report success
	if err != nil {
		return err
	}
	a := g.audience(fromInfo(info).gid, folder)
	if a.hasACL() && setACL(f, a.encodeACL()) == nil {
		return nil
	}
	// The group's bits would bring an inherited ACL to life, so that goes first.
	if err := removeACL(f); err != nil {
		a = Audience{owner: a.owner}
	}
	return UnlessRefused(f.Chmod(a.Mode()))
}

// giveGroup gives a file the group of a limit, if it can. Any group is safe, since the
// permissions are chosen afterwards.
func (g Grant) giveGroup(f *os.File, folder string) {
	first := slices.IndexFunc(g.Limits, func(a Audience) bool { return a.group&read != a.others&read })
	if first < 0 {
		// No limit depends on its group, so a folder that hands down its own has its way.
		info, err := os.Stat(folder)
		handsDown := err == nil && info.Mode()&fs.ModeSetgid != 0
		if len(g.Limits) == 0 || handsDown && !g.KeepOwner {
			return
		}
		first = 0
	}
	if limit := g.Limits[first]; limit.hasIDs {
		_ = f.Chown(-1, int(limit.gid))
	}
}

func (g Grant) audience(gid id, folder string) Audience {
	if g.Mode != nil {
		return restore(*g.Mode, gid, g.Limits)
	}
	if g.KeepOwner && len(g.Limits) > 0 {
		return narrow(modeOf(g.Limits[0].owner|read, all, all)&0o666, gid, g.Limits)
	}
	acl, err := defaultACL(folder)
	if err == nil && len(acl) == 0 {
		return narrow(0o666&^umask(), gid, g.Limits)
	}
	// A folder's default ACL takes the place of the umask, as it does for any new file.
	inherited := Audience{gid: gid, owner: readWrite}.withACL(acl, err)
	mode := modeOf(inherited.owner, all, all) & 0o666
	return narrow(mode, gid, append(slices.Clone(g.Limits), inherited))
}

// HandOver gives a file or a folder to the owner that the grant keeps, if there is one and
// that is allowed. It comes last, since only its owner may be able to change a file.
func (g Grant) HandOver(f *os.File) error {
	if !g.KeepOwner || len(g.Limits) == 0 || !g.Limits[0].hasIDs {
		return nil
	}
	return UnlessRefused(f.Chown(int(g.Limits[0].uid), -1))
}

// UnlessRefused returns an error from a change of a file's attributes, unless it says that the
// user may not make the change, or that the file system has no place for it.
func UnlessRefused(err error) error {
	for _, refusal := range []error{fs.ErrPermission, errors.ErrUnsupported, syscall.EINVAL, syscall.ERANGE, syscall.EOVERFLOW} {
		if errors.Is(err, refusal) {
			return nil
		}
	}
	return err
}
