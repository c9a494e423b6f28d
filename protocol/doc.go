// Package protocol has what the agreement protocols below it share: the [Network]
// that they run on, their [Result], their limits and their errors.
//
// A protocol is a blocking function that every node calls in the same round, with
// the same configuration. It has no clock, socket or goroutine of its own. All
// correct nodes return in the same round, so calls can follow one another on one
// network.
//
// The guarantees hold while at most t of the n nodes are faulty, with t < n/3, and
// the network delivers every frame between correct nodes in its round. Faulty nodes
// may collude, and may send anything. Nothing is kept secret from them.
package protocol
