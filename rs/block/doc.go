// Package block is classical Reed-Solomon coding of contiguous codewords, as
// radio, barcode and link standards use it. For shards, see package rs.
//
// A word is a slice of N symbols: K of data, then N-K of parity. As a polynomial,
// word[0] has the highest power. Decoding is certain to restore a word if
//
//	2*errors + erasures <= N-K
//
// It never returns a word that is not a codeword. Past that bound it usually fails,
// but it can land on another codeword, and the fewer the parity symbols the more
// often it does. [Code.DecodeAtMost] trades correction for detection.
//
// [Code.DecodeWords] takes many words in one call, and [Code.DecodeFrames] takes interleaved
// ones. With symbols of 8 bits they decode a word in each lane of a vector.
//
// Symbols are elements of GF(2^2) to GF(2^16). Codes over prime fields, as in PDF417, are out of scope.
package block
