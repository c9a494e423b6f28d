// Package broadcast is Byzantine broadcast of long values, after Liang and Vaidya,
// "Complexity of Multi-Value Byzantine Agreement" and their short note on it (2010).
//
// One node, the source, has a value. With at most t of n nodes faulty, and t < n/3:
//
//   - All correct nodes return the same result, in the same round.
//   - If the source is correct, they decide its value. Otherwise they decide some
//     value, or agree that there is none.
//
// In the coded form, the default, this is certain. Each peer gets two Reed-Solomon
// packets and passes one on to the others, at n(n-1)/(n-t) bytes on the network for
// each byte of a long value.
//
// In the randomized form each peer gets the value once, at n-1 bytes for each byte,
// and nodes compare hashes of it under keys drawn afterwards. A wrong byte gets past
// a comparison with probability under 2^-100. That rests on crypto/rand being
// unpredictable, and on no hardness assumption.
//
// All that needs a network that keeps time. When it does not, the confirming round of package
// [protocol] still keeps two correct nodes from returning different results.
//
// When a check fails, a diagnosis of one small generation finds two nodes of which one
// has lied, and the rest of the value is routed around that edge. That can happen at
// most t(t+1) times.
package broadcast
