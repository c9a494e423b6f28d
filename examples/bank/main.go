// Command bank shares a Go value between two processes. It moves money between
// accounts, and starts a copy of itself that checks that none is ever lost.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/evariste/evariste/concbuf"
)

// A bank has no pointers, so it means the same in both processes.
type bank struct{ Balances [100]int64 }

func main() {
	run := write
	if len(os.Args) > 1 {
		run = func() error { return read(os.Args[1]) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func write() error {
	dir, err := os.MkdirTemp("", "bank")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "bank")
	buffer, err := concbuf.Create(path, concbuf.Config{Size: concbuf.SizeOf[bank]()})
	if err != nil {
		return err
	}
	defer buffer.Close()
	w, err := concbuf.NewTypedWriter[bank](buffer)
	if err != nil {
		return err
	}

	reader := exec.Command(os.Args[0], path)
	reader.Stdout, reader.Stderr = os.Stdout, os.Stderr
	done := make(chan error, 1)
	go func() { done <- reader.Run() }()

	for len(done) == 0 && err == nil {
		err = w.Update(func(b *bank) error {
			amount := rand.Int64N(1000)
			b.Balances[rand.IntN(100)] -= amount
			b.Balances[rand.IntN(100)] += amount
			return nil
		})
	}
	return errors.Join(err, <-done)
}

func read(path string) error {
	buffer, err := concbuf.OpenReader(path)
	if err != nil {
		return err
	}
	defer buffer.Close()
	r, err := concbuf.NewTypedReader[bank](buffer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()

	var b bank
	var version uint64
	for range 5 {
		if _, err := buffer.Wait(ctx, version+10_000); err != nil {
			return err
		}
		if version, err = r.Load(&b); err != nil {
			return err
		}
		var sum int64
		for _, balance := range b.Balances {
			sum += balance
		}
		fmt.Printf("version %d: the first account has %d, and all sum to %d\n", version, b.Balances[0], sum)
		if sum != 0 {
			return errors.New("a snapshot was torn")
		}
	}
	return nil
}
