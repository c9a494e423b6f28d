// Package codedbuf is the algorithm of package concbuf, and its file layout. It
// works on a [Memory], which is a mapping or a simulation, and knows no files.
// Package concbuf and the FPGA's harness each hand it the [Code] that ECC needs.
// docs/buffer-format.md gives the same steps for other implementations.
//
// It follows chapter 6 of Bridgman's dissertation: the writer edits one copy of the
// value in place, and redundancy lets a reader recover the last commit meanwhile.
// As printed there, the algorithms return torn values. Here the writer also
// publishes which of the two is to be believed, and where it is editing:
//
//   - state is twice the version while the redundancy holds that version. It is one
//     less while only the data does, because the redundancy is being rewritten.
//   - The journal is a ring of byte ranges. Each is announced before it is edited.
//   - head counts the ranges ever announced, and tail those of finished transactions.
//
// All three only grow, so a reader that sees no change knows that there was none.
package codedbuf
