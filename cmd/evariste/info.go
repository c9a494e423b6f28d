package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/evariste/evariste/gf"
)

type info struct {
	CPU      string       `json:"cpu"`
	Threads  int          `json:"threads"`
	Platform string       `json:"platform"`
	Go       string       `json:"go"`
	Kernel   string       `json:"kernel"`
	Kernels  []kernelInfo `json:"kernels"`
	Error    string       `json:"error,omitempty"`
}

type kernelInfo struct {
	Name   string `json:"name"`
	Usable bool   `json:"usable"`
	Reason string `json:"reason,omitempty"`
}

func infoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info", Short: "Show the CPU, its kernels and the one in use", Args: cobra.NoArgs}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		in := info{
			CPU: strings.TrimSpace(cpuid.CPU.BrandName), Threads: runtime.GOMAXPROCS(0),
			Platform: runtime.GOOS + "/" + runtime.GOARCH, Go: runtime.Version(), Kernel: gf.Kernel(),
		}
		for _, k := range gf.Kernels() {
			entry := kernelInfo{Name: k.Name, Usable: k.Err == nil}
			if k.Err != nil {
				entry.Reason = strings.TrimPrefix(k.Err.Error(), gf.ErrKernel.Error()+": ")
			}
			in.Kernels = append(in.Kernels, entry)
		}
		// The list is printed even for a wrong EVARISTE_KERNEL, since it is the remedy.
		kernelErr := kernelError()
		in.Error = errorText(kernelErr)
		if err := errors.Join(printResult(cmd, in, *asJSON), kernelErr); err != nil {
			return runError{err}
		}
		return nil
	}
	return cmd
}

func (in info) print(w io.Writer) {
	fmt.Fprintf(w, "cpu      %s\nthreads  %d\nbuild    %s %s\nkernel   %s\n\n",
		cmp.Or(in.CPU, "unknown"), in.Threads, in.Go, in.Platform, cmp.Or(in.Kernel, "none"))
	for _, k := range in.Kernels {
		state := "available"
		if !k.Usable {
			state = "unavailable: " + k.Reason
		} else if k.Name == in.Kernel {
			state = "in use"
		}
		fmt.Fprintf(w, "%-12s %s\n", k.Name, state)
	}
}
