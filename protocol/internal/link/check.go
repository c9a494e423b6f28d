package link

import (
	"fmt"

	"github.com/evariste/evariste/protocol"
)

// Check refuses a network that no protocol can run on.
func Check(net protocol.Network) error {
	if net == nil {
		return fmt.Errorf("%w: the network is nil", protocol.ErrConfig)
	}
	if err := CheckSize(net.Size()); err != nil {
		return err
	}
	if net.Self() < 0 || net.Self() >= net.Size() {
		return fmt.Errorf("%w: node %d of %d", protocol.ErrConfig, net.Self(), net.Size())
	}
	return nil
}

// CheckSize refuses a number of nodes that is out of range.
func CheckSize(n int) error {
	if n < 1 || n > protocol.MaxNodes {
		return fmt.Errorf("%w: %d nodes, want 1 to %d", protocol.ErrConfig, n, protocol.MaxNodes)
	}
	return nil
}

// CheckFrames refuses what no network has to carry. It is for implementations of Exchange.
func CheckFrames(net protocol.Network, out [][]byte) error {
	if len(out) != net.Size() {
		return fmt.Errorf("%w: %d frames for %d nodes", protocol.ErrConfig, len(out), net.Size())
	}
	for j, frame := range out {
		if len(frame) > protocol.MaxFrame && j != net.Self() {
			return fmt.Errorf("%w: a frame of %d bytes to node %d, and the maximum is %d", protocol.ErrTooLarge, len(frame), j, protocol.MaxFrame)
		}
	}
	return nil
}

// Faults returns t for n nodes and a configured bound, in which 0 means the most possible.
func Faults(n, configured int) (int, error) {
	most := (n - 1) / 3
	if configured < 0 || configured > most {
		return 0, fmt.Errorf("%w: %d faults, and %d nodes tolerate at most %d", protocol.ErrConfig, configured, n, most)
	}
	if configured == 0 {
		return most, nil
	}
	return configured, nil
}

// TotalWeight checks that there is a weight for each of n nodes, and returns their sum.
func TotalWeight(n int, weights []uint64) (total uint64, _ error) {
	if len(weights) != n {
		return 0, fmt.Errorf("%w: %d weights for %d nodes", protocol.ErrConfig, len(weights), n)
	}
	for _, w := range weights {
		total += w
		if total < w {
			return 0, fmt.Errorf("%w: the weights add up to more than 64 bits hold", protocol.ErrConfig)
		}
	}
	if total == 0 {
		return 0, fmt.Errorf("%w: all weights are 0", protocol.ErrConfig)
	}
	return total, nil
}
