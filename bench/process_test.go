package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// A usage is what one process took.
type usage struct {
	elapsed time.Duration
	peakKiB int // resident; 0 where there is no /proc
}

// runProcess runs a program in a folder. It must succeed.
func runProcess(ctx context.Context, b *testing.B, folder string, args ...string) usage {
	var output bytes.Buffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, &output, &output
	start := time.Now()
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()

	// The peak that wait4 reports is at least this process's own, which the child shared until its exec.
	var u usage
	for poll := time.Tick(100 * time.Millisecond); ; {
		u.peakKiB = max(u.peakKiB, peakKiB(cmd.Process.Pid))
		select {
		case <-poll:
		case err := <-ended:
			u.elapsed = time.Since(start)
			if err != nil {
				b.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, &output)
			}
			return u
		}
	}
}

// peakKiB returns the most memory that a running process has had resident, or 0.
func peakKiB(pid int) (peak int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &peak)
	return peak
}
