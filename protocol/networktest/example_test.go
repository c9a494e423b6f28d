package networktest_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/networktest"
)

// This checks a mesh on connections of the caller's own, here pipes in memory.
func ExampleCheck() {
	err := networktest.Check(context.Background(), func(ctx context.Context, n int) ([]protocol.Network, func(), error) {
		ends := map[[2]int]net.Conn{}
		for i := range n {
			for j := range i {
				ends[[2]int{i, j}], ends[[2]int{j, i}] = net.Pipe()
			}
		}
		views, errs := make([]protocol.Network, n), make([]error, n)
		var joining sync.WaitGroup
		for self := range n {
			joining.Go(func() {
				views[self], errs[self] = mesh.Join(ctx, mesh.Config{Self: self, Nodes: n, Hop: time.Second},
					func(_ context.Context, peer int) (net.Conn, error) { return ends[[2]int{self, peer}], nil })
			})
		}
		joining.Wait()
		return views, func() {
			for _, end := range ends {
				end.Close()
			}
		}, errors.Join(errs...)
	})
	fmt.Println(err)
	// Output: <nil>
}
