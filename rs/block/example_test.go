package block_test

import (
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
