package access

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const (
	accessAttribute  = "system.posix_acl_access"
	defaultAttribute = "system.posix_acl_default"
)

func pathACL(path string) ([]byte, error) {
	return attribute(func(b []byte) (int, error) { return unix.Getxattr(path, accessAttribute, b) })
}

// defaultACL returns the ACL that new files in a folder inherit.
func defaultACL(folder string) ([]byte, error) {
	return attribute(func(b []byte) (int, error) { return unix.Getxattr(folder, defaultAttribute, b) })
}

func fileACL(f *os.File) (acl []byte, err error) {
	err = control(f, func(fd int) error {
		acl, err = attribute(func(b []byte) (int, error) { return unix.Fgetxattr(fd, accessAttribute, b) })
		return err
	})
	return acl, err
}

// setACL also sets the permission bits, in the same step.
func setACL(f *os.File, acl []byte) error {
	return control(f, func(fd int) error { return unix.Fsetxattr(fd, accessAttribute, acl, 0) })
}

func removeACL(f *os.File) error {
	if acl, err := fileACL(f); err == nil && len(acl) == 0 {
		return nil
	}
	err := control(f, func(fd int) error { return unix.Fremovexattr(fd, accessAttribute) })
	if absent(err) {
		return nil
	}
	return err
}

// attribute returns the value that get reads, or nothing if the file has none.
func attribute(get func([]byte) (int, error)) ([]byte, error) {
	size, err := get(nil)
	if absent(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	value := make([]byte, size+1) // never empty, which would ask for the size again
	size, err = get(value)
	if err != nil {
		return nil, err
	}
	return value[:size], nil
}

func absent(err error) bool {
	return errors.Is(err, unix.ENODATA) || errors.Is(err, errors.ErrUnsupported)
}

// control calls fn with a file's descriptor.
func control(f *os.File, fn func(fd int) error) error {
	conn, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var fnErr error
	if err := conn.Control(func(fd uintptr) { fnErr = fn(int(fd)) }); err != nil {
		return err
	}
	return fnErr
}
