// Package protocol has what the agreement protocols below it share: the [Network]
// that they run on, their [Result], their options, their limits and their errors.
//
// A protocol is a blocking function that every node calls in the same round, with
// the same configuration. It has no clock, socket or goroutine of its own. All
// correct nodes return in the same round, so calls can follow one another on one
// network.
//
// The guarantees hold while at most t of the n nodes are faulty, with t < n/3, and
// the network delivers every frame between correct nodes in its round. Faulty nodes
// may collude, and may send anything. Nothing is kept secret from them.
//
// # Confirming
//
// One guarantee needs nothing of the network's timing. With at most t nodes faulty,
// whatever frames are lost or delayed, two correct nodes that both succeed have the same
// result. For that a call ends with a round in which each node sends all a SHA-256 digest
// of the call and its result, and it succeeds only on n-t equal digests. Otherwise it
// returns [ErrUnconfirmed]. While the network keeps time, that never happens.
//
// A session numbers its calls. Calls outside a session are told apart by the round in
// which they begin, so make no more on a network after one has failed. If the network can
// hand over a frame in a later round than its own, give each such call, and each session,
// its own name with [WithRun]. Otherwise a late confirmation can pass in the wrong one.
//
// Three calls cannot be confirmed, since correct nodes may rightly differ in their results:
// gradecast.One, gradecast.All, and gradecast.Approximate with an Epsilon above 0.
package protocol
