package rs_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/evariste/evariste/rs"
)

func Example() {
	code, err := rs.New(4, 2)
	if err != nil {
		log.Fatal(err)
	}
	data := []byte("Any four of the six shards will do.")
	shards, err := code.Split(data)
	if err != nil {
		log.Fatal(err)
	}
	if err := code.Encode(shards); err != nil {
		log.Fatal(err)
	}

	shards[0], shards[3] = nil, nil

	if err := code.ReconstructData(shards); err != nil {
		log.Fatal(err)
	}
	if err := code.Join(os.Stdout, shards, len(data)); err != nil {
		log.Fatal(err)
	}
	// Output: Any four of the six shards will do.
}

func ExampleCode_Update() {
	code, err := rs.New(2, 1)
	if err != nil {
		log.Fatal(err)
	}
	shards := [][]byte{[]byte("red fox"), []byte("old owl"), make([]byte, 7)}
	if err := code.Encode(shards); err != nil {
		log.Fatal(err)
	}

	const index, offset = 1, 4
	before, after := shards[index][offset:], []byte("elk")
	if err := code.Update(shards[2:], index, offset, before, after); err != nil {
		log.Fatal(err)
	}
	copy(before, after)

	fmt.Println(code.Verify(shards))
	// Output: true <nil>
}

func ExampleCode_Correct() {
	code, err := rs.New(3, 2)
	if err != nil {
		log.Fatal(err)
	}
	shards, err := code.Split([]byte("no checksums here."))
	if err != nil {
		log.Fatal(err)
	}
	if err := code.Encode(shards); err != nil {
		log.Fatal(err)
	}

	// Two parity shards mend one wrong byte in each column.
	shards[0][1], shards[2][4] = '#', '#'

	report, err := code.Correct(shards)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q, after mending shards %v\n", shards[:3], report.Corrupt)
	// Output: ["no che" "cksums" " here."], after mending shards [0 2]
}

func ExampleCode_ReconstructStream() {
	code, err := rs.New(2, 1)
	if err != nil {
		panic(err)
	}
	ctx := context.Background()
	var parity, rebuilt strings.Builder
	if err := code.EncodeStream(ctx, []io.Reader{strings.NewReader("left"), strings.NewReader("over")}, []io.Writer{&parity}); err != nil {
		panic(err)
	}
	survivors := []io.Reader{nil, strings.NewReader("over"), strings.NewReader(parity.String())}
	err = code.ReconstructStream(ctx, survivors, []io.Writer{&rebuilt, nil, nil})
	fmt.Println(rebuilt.String(), err)
	// Output: left <nil>
}

func ExampleCode_Plan() {
	// Two groups of three data shards, each with a parity shard, and two global parity shards.
	code, err := rs.New(6, 4, rs.WithLocalGroups(2))
	if err != nil {
		panic(err)
	}
	shards, _ := code.Split([]byte("rebuilt from its own group, and no more"))
	if err := code.Encode(shards); err != nil {
		panic(err)
	}

	present := []bool{true, true, true, true, false, true, true, true, true, true}
	want := []bool{4: true, 9: false}
	plan, err := code.Plan(present, want)
	if err != nil {
		panic(err)
	}
	var sources [][]byte
	for _, i := range plan.Sources() {
		sources = append(sources, shards[i])
	}
	target := make([]byte, len(sources[0]))
	err = plan.Rebuild([][]byte{target}, sources)
	fmt.Printf("%v %q %v\n", plan.Sources(), target, err)
	// Output: [3 5 7] "and no " <nil>
}
