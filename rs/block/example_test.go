package block_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/evariste/evariste/rs/block"
)

func Example() {
	code, err := block.New[byte](block.QR(15, 11))
	if err != nil {
		log.Fatal(err)
	}
	word := make([]byte, 15)
	copy(word, "hello, moon")
	if err := code.Encode(word); err != nil {
		log.Fatal(err)
	}

	// Four parity symbols mend one error and two erasures.
	word[0], word[7], word[8] = 'j', '?', '?'

	changed, err := code.Decode(word, []int{7, 8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %v\n", word[:11], changed)
	// Output: hello, moon [0 7 8]
}

func ExampleCode_DecodeFrames() {
	code, err := block.New[byte](block.CCSDSDual())
	if err != nil {
		log.Fatal(err)
	}
	const depth = 5
	frame := make([]byte, depth*255) // 1,115 bytes of data, and then the parity
	copy(frame, "telemetry")
	if err := code.EncodeFrames(frame, depth); err != nil {
		log.Fatal(err)
	}

	// Interleaving spreads a burst over all five words.
	copy(frame, bytes.Repeat([]byte{'#'}, 78))

	counts := make([]int, depth)
	if err := code.DecodeFrames(frame, depth, nil, counts); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %v\n", frame[:9], counts)
	// Output: telemetry [16 16 16 15 15]
}
