package main

import (
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, commands) }

// commands are on the PATH of the tests, and run in processes of their own.
var commands = map[string]func(){"evariste": main}

func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("EVARISTE_KERNEL", os.Getenv("EVARISTE_KERNEL"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// status N ARGS... runs evariste, and wants that exit status.
			"status": func(ts *testscript.TestScript, _ bool, args []string) {
				got := 0
				if err := ts.Exec("evariste", args[1:]...); err != nil {
					exit, ok := errors.AsType[*exec.ExitError](err)
					if !ok {
						ts.Fatalf("%v", err)
					}
					got = exit.ExitCode()
				}
				if got != number(ts, args[0]) {
					ts.Fatalf("exit status %d", got)
				}
			},
			// random FILE N writes N random bytes.
			"random": func(ts *testscript.TestScript, _ bool, args []string) {
				b := make([]byte, number(ts, args[1]))
				_, _ = rand.NewChaCha8([32]byte{byte(len(b))}).Read(b)
				ts.Check(os.WriteFile(ts.MkAbs(args[0]), b, 0o600))
			},
			// flip FILE OFFSET... changes bytes; a negative offset counts from the end.
			"flip": func(ts *testscript.TestScript, _ bool, args []string) {
				b := []byte(ts.ReadFile(args[0]))
				for _, at := range args[1:] {
					b[(number(ts, at)+len(b))%len(b)] ^= 0x5a
				}
				ts.Check(os.WriteFile(ts.MkAbs(args[0]), b, 0o600))
			},
			// truncate FILE N cuts a file to N bytes.
			"truncate": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(number(ts, args[1]))))
			},
			// entries DIR N wants that many names in DIR.
			"entries": func(ts *testscript.TestScript, _ bool, args []string) {
				names, err := os.ReadDir(ts.MkAbs(args[0]))
				if ts.Check(err); len(names) != number(ts, args[1]) {
					ts.Fatalf("found %v", names)
				}
			},
		},
	})
}

func number(ts *testscript.TestScript, s string) int {
	n, err := strconv.Atoi(s)
	ts.Check(err)
	return n
}
