package main

import (
	"context"
	"fmt"
)

func Example() {
	if err := run(context.Background(), nil); err != nil {
		fmt.Println(err)
	}
	// Output:
	// node-0 has version 3: the routes of epoch 3
	// node-2 has version 3: the routes of epoch 3
	// node-3 has version 3: the routes of epoch 3
}
