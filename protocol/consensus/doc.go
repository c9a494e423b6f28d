// Package consensus is Byzantine consensus on long values, after Liang and Vaidya,
// "Error-Free Multi-Valued Consensus with Byzantine Failures" (PODC 2011).
//
// Every node has an input, and the inputs may differ in length. With at most t of n
// nodes faulty, and t < n/3:
//
//   - All correct nodes return the same result, in the same round.
//   - If all correct nodes have the same input, they decide it.
//   - A decided value is the whole input of some correct node. Otherwise they agree
//     that there is no value, which is not the same as an empty one.
//
// While the network keeps time this holds with certainty, and rests on no randomness and no
// cryptography. When it does not, the confirming round of package [protocol] still keeps two
// correct nodes from returning different results. A long value costs n(n-1)/(n-2t) bytes on
// the network for each of its own.
//
// Nodes first look for a quorum whose inputs match, by comparing one Reed-Solomon
// symbol of each. The others decode the value from the quorum's symbols. If those do
// not fit together, a diagnosis of one small generation finds two nodes of which one
// has lied, and they stop trusting each other. That can happen at most t(t+1) times.
package consensus
