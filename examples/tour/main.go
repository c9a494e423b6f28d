// Command tour shows each of the library's three uses in a few lines. It fails on a wrong result.
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/rs"
)

func main() {
	value := bytes.Repeat([]byte("Evariste "), 1000)
	for _, use := range []func([]byte) ([]byte, error){repair, share, agree} {
		got, err := use(bytes.Clone(value))
		if err != nil || !bytes.Equal(got, value) {
			log.Fatalf("the value did not come back (error: %v)", err)
		}
	}
}

func repair(data []byte) ([]byte, error) {
	code, err := rs.New(10, 4)
	if err != nil {
		return nil, err
	}
	shards, err := code.Split(data)
	if err != nil {
		return nil, err
	}
	if err := code.Encode(shards); err != nil {
		return nil, err
	}
	shards[0], shards[7] = nil, nil
	shards[3][9] ^= 1
	report, err := code.Correct(shards)
	if err != nil {
		return nil, err
	}
	fmt.Println("rebuilt two lost shards, and repaired", report.Corrupt)
	var out bytes.Buffer
	err = code.Join(&out, shards, len(data))
	return out.Bytes(), err
}

func share(record []byte) ([]byte, error) {
	dir, err := os.MkdirTemp("", "tour")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "state")
	w, err := concbuf.Create(path, concbuf.Config{Size: len(record)})
	if err != nil {
		return nil, err
	}
	defer w.Close()
	if err := w.Update(func(tx *concbuf.Tx) error { _, err := tx.WriteAt(record, 0); return err }); err != nil {
		return nil, err
	}
	r, err := concbuf.OpenReader(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	dst := make([]byte, len(record))
	version, err := r.Snapshot(dst, 0)
	fmt.Println("read version", version, "of a shared buffer")
	return dst, err
}

func agree(block []byte) ([]byte, error) {
	network := sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.Confess}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (consensus.Result, error) {
		return consensus.Agree(ctx, node, consensus.Config{}, block)
	})
	if err != nil {
		return nil, err
	}
	node := report.Nodes[3]
	fmt.Println("agreed among four nodes, and isolated", node.Value.Isolated)
	return node.Value.Value, node.Err
}
