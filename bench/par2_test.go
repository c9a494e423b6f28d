package bench

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// The time that par2 takes to code grows with its count of blocks, and the time that it takes
// to start a scan grows with their size. So it creates one set, and verifies and repairs another.
const (
	par2BlocksToCreate = commandData // the fewest that can stand for ten shards
	par2BlocksToRepair = 8 * commandData
)

// With little memory, par2 works in the cache, and as it creates it hashes two files at a time.
const par2MemoryToCreate, par2MemoryToRepair = "-m1", "-m4" // in MB

// par2 returns the tool that runs par2 on the input cut into ten files, as if they were
// the data shards. It then scans two at a time, and a loss is four of them.
func (r *commandRig) par2(b *testing.B) tool {
	kept := r.newFolder(b, "par2")
	parts := r.cutInput(b, kept)
	run := func(b *testing.B, folder, verb string, args ...string) usage {
		return runProcess(r.ctx, b, folder, append([]string{"par2", verb, "-q", "-q"}, args...)...)
	}
	create := func(b *testing.B, folder string, blocks int) usage {
		args := []string{par2MemoryToCreate, "-b" + strconv.Itoa(blocks), "-r" + strconv.Itoa(100*commandParity/commandData), "set.par2"}
		for _, part := range parts {
			args = append(args, filepath.Base(part))
		}
		return run(b, folder, "create", args...)
	}
	create(b, kept, par2BlocksToRepair)

	return func(b *testing.B, t task, folder string) (u usage, done bool) {
		switch t {
		case encodeTask:
			linkInto(b, folder, parts)
			u = create(b, folder, par2BlocksToCreate)
			// To verify blocks so large would take several times as long as making them.
			if size := sizeOfFolder(b, folder); size < r.size*(commandData+commandParity)/commandData {
				b.Fatalf("par2 added only %d bytes", size-r.size)
			}
		case verifyTask:
			u = run(b, kept, "verify", "set.par2")
		case repairTask:
			linkInto(b, folder, filesIn(b, kept)[commandParity:]) // the parts come first
			u = run(b, folder, "repair", par2MemoryToRepair, "set.par2")
			for _, part := range parts[:commandParity] {
				wantSameContent(b, filepath.Join(folder, filepath.Base(part)), part)
			}
		default:
			return u, false // its data stays in the clear, so there is nothing to decode
		}
		return u, true
	}
}

// cutInput writes the input as one file for each data shard.
func (r *commandRig) cutInput(b *testing.B, folder string) (parts []string) {
	in, err := os.Open(r.input)
	succeed(b, err)
	defer in.Close()
	for i := range commandData {
		parts = append(parts, filepath.Join(folder, fmt.Sprint("part", i)))
		writeFile(b, parts[i], io.LimitReader(in, r.size/commandData+1))
	}
	return parts
}

func sizeOfFolder(b *testing.B, folder string) (size int64) {
	for _, path := range filesIn(b, folder) {
		info, err := os.Stat(path)
		succeed(b, err)
		size += info.Size()
	}
	return size
}
