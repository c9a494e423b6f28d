// Package vector is Byzantine agreement on a vector of real numbers, and the geometry
// under it, after chapter 4 of Bridgman's dissertation and Vaidya and Garg's procedure.
//
// Every node has an input of d coordinates. With at most t of n nodes faulty, and
// n >= max(3t+1, (d+1)t+1):
//
//   - All correct nodes return the same vector, in the same round.
//   - It lies in the convex hull of the correct nodes' inputs. So if those are all the
//     same it is that one, and if they are probability distributions it is one too.
//
// It is not an average, and need not be near the middle of the hull: only the inputs of
// the first (d+1)t+1 nodes count, and faulty nodes have a say in where it falls.
//
// Those nodes broadcast their inputs, and each node then finds the same point of the safe
// area of that list, which is what the hulls of all its parts that leave out t have in
// common. The arithmetic is exact, so nodes on different CPUs agree. Its cost grows fast
// with d and t together, and a size that could take minutes is refused with [ErrTooCostly].
package vector
