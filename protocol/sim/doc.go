// Package sim runs a protocol, or a stack built on one, on a simulated synchronous
// network with an adversary in it.
//
// Every node runs the caller's program, the faulty ones too. In each round all the
// programs speak first. Then the [Adversary] sees every frame, may corrupt more nodes,
// and replaces what its nodes are about to send. One adversary holds them all, so they
// collude. It can also lose and delay frames between correct nodes, as a network does whose
// timing has failed: see [Unreliable] and [Cut].
//
// The nodes take turns on one thread, so a run is the same for the same seed, provided
// that the program is deterministic. The randomized broadcast draws its keys from
// crypto/rand: those bytes differ from run to run, and its results do not.
package sim
