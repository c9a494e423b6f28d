// Command report runs the benchmarks, and writes the tables and charts of docs/performance.md.
// Run it in the folder bench, on a machine that does nothing else:
//
//	go run ./cmd/report [-tags isal,libfec] [-only encode,sweep] [-raw results.txt]
//
// A table stands in the page between the comments <!-- NAME --> and <!-- end -->. The page is
// saved after each section, so a run that fails or is stopped keeps what it had finished.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A section measures one topic, and returns the text of each of its blocks by name.
type section struct {
	name    string
	measure func(*runner) blocks
}

var sections = []section{
	{"encode", encodeSection}, {"reconstruct", reconstructSection}, {"sweep", sweepSection}, {"conditions", conditionsSection},
	{"verify", verifySection}, {"wide", wideSection}, {"set-up", setUpSection},
	{"transform", transformSection}, {"correct", correctSection}, {"block", blockSection}, {"frames", framesSection},
	{"command", commandSection},
	{"buffer", bufferSection}, {"latency", latencySection},
	{"cost", costSection}, {"agreement", agreementSection}, {"vector", vectorSection}, {"mesh", meshSection},
}

const realPage = "../docs/performance.md"

func main() {
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	r := &runner{raw: io.Discard}
	page := flag.String("page", realPage, "the `file` to update; charts go beside it")
	only := flag.String("only", strings.Join(names, ","), "the `sections` to measure")
	raw := flag.String("raw", "", "a new `file` for the benchmarks' own output, which benchstat reads")
	flag.StringVar(&r.tags, "tags", "", "build `tags`: isal and libfec add those peers, through cgo")
	flag.IntVar(&r.runs, "runs", 5, "how many `times` each timed benchmark runs")
	flag.BoolVar(&r.trial, "trial", false, "take one round for a run, to try the command out")
	flag.Parse()

	chosen := strings.Split(*only, ",")
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			exit(2, fmt.Errorf("no section %q: there are %s", name, strings.Join(names, ", ")))
		}
	}
	if flag.NArg() > 0 || r.runs < 1 {
		exit(2, fmt.Errorf("want only flags, and at least one run; got %q", os.Args[1:]))
	}
	if r.trial && *page == realPage {
		exit(2, errors.New("the figures of a trial mean nothing: give -page a copy of the page"))
	}
	if err := report(r, *page, *raw, chosen); err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "report:", err)
	os.Exit(status)
}

// checkPage finds a missing block before minutes of measuring do.
func checkPage(path string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for _, s := range sections {
		if _, err := s.measure(&runner{err: errors.New("nothing is to run")}).putIn(string(page)); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func report(r *runner, page, raw string, chosen []string) (err error) {
	if err := checkPage(page); err != nil {
		return err
	}
	if r.folder, err = filepath.Abs(filepath.Dir(page)); err != nil {
		return err
	}
	if raw != "" {
		file, err := os.OpenFile(raw, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		defer file.Close()
		r.raw = file
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	r.ctx = ctx
	for _, s := range sections {
		if !slices.Contains(chosen, s.name) {
			continue
		}
		start, measured := time.Now(), s.measure(r)
		if r.err != nil {
			return fmt.Errorf("%s: %w", s.name, r.err)
		}
		if err := measured.saveIn(page); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s: %v\n", s.name, time.Since(start).Round(time.Second))
	}
	return nil
}
