// Package weighted is Byzantine agreement on one bit among nodes that are not equally
// trusted, after chapter 2 of Bridgman's dissertation.
//
// Each node has a weight. Any set of nodes may be faulty, however many, while its weight
// is under a third of the total for [King], or under a quarter for [Queen]. Then:
//
//   - All correct nodes return the same bit, in the same round.
//   - That bit is the input of a correct node.
//
// A node of weight 0 learns the result and has no say in it. The nodes run one phase
// for each of the fewest nodes that cannot all be faulty, a number called the anchor. A
// king's phase has three rounds, and a queen's two. One more round confirms the bit, as
// package [protocol] describes. All arithmetic is on integers.
//
// Give a mesh the same weights.
package weighted
