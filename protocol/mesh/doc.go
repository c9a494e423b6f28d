// Package mesh is a [protocol.Network] between real processes, over one connection to
// each peer.
//
// [JoinTLS] makes the connections: TCP with mutual TLS 1.3, where a pinned key decides a
// peer's id. [Join] takes them from a stack that has authenticated streams of its own.
//
// # The timing assumption
//
// The protocols need every frame between correct nodes to arrive in its round. A mesh
// gives that if Config.Hop bounds the time from a correct node's leaving one round to
// the arrival of all its frames of the next. That includes its computing, and any pause
// between two calls of a protocol.
//
// While all nodes are well, a round takes one hop and waits for no timer, so a generous
// bound costs nothing. A peer that misses a round is dropped for good. If the bound is too
// short then correct peers are dropped too, and each counts as one of the t faults. A node
// that has lost more than t returns [protocol.ErrTooManyFaults]. It cannot count the faulty
// peers that keep time, so it is the protocols' confirming round that keeps a broken bound from
// giving two nodes different results. Some may then get [protocol.ErrUnconfirmed].
package mesh
