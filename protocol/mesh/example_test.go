package mesh_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"sync"

	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/mesh"
)

// Four nodes on loopback. Apart, each would have its own key, and all the same list of members.
func ExampleJoinTLS() {
	members, setups := make([]mesh.Member, 4), make([]mesh.TLS, 4)
	for id := range setups {
		cert, err := mesh.NewCertificate(fmt.Sprint("node ", id))
		if err != nil {
			log.Fatal(err)
		}
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			log.Fatal(err)
		}
		members[id] = mesh.Member{Addr: listener.Addr().String(), Fingerprint: mesh.FingerprintOf(cert.Leaf)}
		setups[id] = mesh.TLS{Members: members, Certificate: cert, Listener: listener}
	}

	ctx := context.Background()
	var nodes sync.WaitGroup
	for id, setup := range setups {
		nodes.Go(func() {
			m, err := mesh.JoinTLS(ctx, mesh.Config{Self: id, Cluster: "example"}, setup)
			if err != nil {
				log.Fatal(err)
			}
			defer m.Close()
			result, err := broadcast.Run(ctx, m, broadcast.Config{MaxSize: 1 << 20}, 0, fmt.Append(nil, "from node ", id))
			fmt.Printf("%s %v\n", result.Value, err)
		})
	}
	nodes.Wait()
	// Output:
	// from node 0 <nil>
	// from node 0 <nil>
	// from node 0 <nil>
	// from node 0 <nil>
}
