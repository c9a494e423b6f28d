// Package gradecast is broadcast with a grade of confidence, in three rounds, and the
// agreement that can be built on it. It follows chapter 5 of Bridgman's dissertation, and
// Ben-Or, Dolev and Hoch.
//
// With at most t of n nodes faulty, and t < n/3, a gradecast gives each node a value and a
// grade from 0 to 2, such that:
//
//   - A correct sender's value has grade 2 at every correct node.
//   - Two correct nodes' grades differ by at most 1, and if both are positive the values are the same.
//
// [One] has one sender. In [All] every node is one. Correct nodes' vectors differ in at most t
// places, so where each would echo its n values, it sends 2t Reed-Solomon parity symbols, which the
// receiver decodes against its own vector. For values of m bytes that is about m n(n-1)(1+4t)
// in place of m n(n-1)(1+2n).
//
// [Agree] and [Approximate] repeat that. With f nodes in fact faulty they decide in at most
// min(f+2, t+1) iterations. They suit short values and few faults; package consensus suits long ones.
package gradecast
