package demo

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/evariste/evariste/concbuf"
)

const (
	committed   = "the last commit"
	uncommitted = "half a ch"
	successor   = "a new writer's!"
)

func write(text string) func(*concbuf.Tx) error {
	return func(tx *concbuf.Tx) error {
		_, err := tx.WriteAt([]byte(text), 0)
		return err
	}
}

// DoomedWriter commits once, starts another transaction, says so on out, and waits
// in the middle of it until in ends.
func DoomedWriter(path string, in io.Reader, out io.Writer) error {
	w, err := concbuf.OpenWriter(path)
	if err != nil {
		return err
	}
	defer w.Close()
	if err := w.Update(write(committed)); err != nil {
		return err
	}
	return w.Update(func(tx *concbuf.Tx) error {
		if err := write(uncommitted)(tx); err != nil {
			return err
		}
		fmt.Fprintln(out, "editing")
		_, err := io.Copy(io.Discard, in)
		return errors.Join(err, errors.New("the demo's writer outlived the demo"))
	})
}

// KillWriter kills a writer in mid-transaction under each scheme, and checks what a
// reader and the next writer find. The command, with a path added, runs [DoomedWriter].
func KillWriter(ctx context.Context, out io.Writer, command ...string) error {
	dir, err := os.MkdirTemp("", "evariste-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	for _, scheme := range []concbuf.Scheme{concbuf.Repetition, concbuf.ECC} {
		path := filepath.Join(dir, scheme.String())
		child := exec.CommandContext(ctx, command[0], append(command[1:], path)...)
		if err := killWriter(out, child, path, scheme); err != nil {
			return fmt.Errorf("buffer, %v: %w", scheme, err)
		}
	}
	return nil
}

func killWriter(out io.Writer, child *exec.Cmd, path string, scheme concbuf.Scheme) error {
	w, err := concbuf.Create(path, concbuf.Config{Size: 4096, Scheme: scheme})
	if err != nil {
		return err
	}
	r, err := concbuf.OpenReader(path)
	if err := errors.Join(w.Close(), err); err != nil {
		return err
	}
	defer r.Close()

	if err := killWhenEditing(child); err != nil {
		return err
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if !bytes.Contains(file, []byte(uncommitted)) {
		return fmt.Errorf("%w: the writer's edit is not in the file", ErrMismatch)
	}
	if err := expect(r, committed, 1); err != nil {
		return err
	}
	fmt.Fprintf(out, "buffer   %v: killed process %d with %q written in place; a reader got version 1, %q\n",
		scheme, child.Process.Pid, uncommitted, committed)

	w, err = concbuf.OpenWriter(path)
	if err != nil {
		return err
	}
	defer w.Close()
	if err := errors.Join(expect(r, committed, 1), w.Update(write(successor)), expect(r, successor, 2)); err != nil {
		return err
	}
	fmt.Fprintf(out, "         a new writer took over, and the reader got its version 2\n")
	return nil
}

func killWhenEditing(child *exec.Cmd) error {
	child.Stderr = os.Stderr
	_, inErr := child.StdinPipe()
	said, outErr := child.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	editing := bufio.NewScanner(said).Scan()
	killErr, ended := child.Process.Kill(), child.Wait()
	if !editing {
		return fmt.Errorf("the writer ended early: %w", ended)
	}
	return killErr
}

func expect(r *concbuf.Reader, want string, wantVersion uint64) error {
	got := make([]byte, len(want))
	version, err := r.Snapshot(got, 0)
	if err == nil && (version != wantVersion || string(got) != want) {
		err = fmt.Errorf("%w: read %q at version %d, want %q at %d", ErrMismatch, got, version, want, wantVersion)
	}
	return err
}
