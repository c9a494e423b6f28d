// Package rs is Reed-Solomon coding of shards: byte slices of equal length, the
// data shards first and the parity shards after them. Any k of them give back
// the rest, where k is the number of data shards. Only a [Custom] matrix may promise less.
//
// [Code.Plan] says which shards to fetch for a rebuild, and prepares it.
//
// With shards to spare, [Code.Correct] also finds and repairs shards that are
// silently wrong, with no checksums. For single codewords, see package block.
//
// A shard of length 0 is missing. Byte i of each parity shard depends only on
// byte i of each data shard, so any range of the shards can be coded on its own.
// In [Leopard16], the layout for more than 256 shards, that holds of blocks of 64 bytes.
// [Code.EncodeStream] and its kin use it to code readers and writers in bounded memory.
//
// A call on slices that returns an error has changed nothing. A shard that a call writes
// must not share memory with another; shards that it only reads may. On one
// thread, calls that are given their memory and find no corruption do not allocate, though a local array
// that is passed in moves to the heap. The exceptions are a new loss under a [Custom] matrix, and the
// rare call in which a code keeps its plan for a loss that recurs.
//
// The package does not store the shards' order, the layout or the data's length.
// Keep those with the shards.
package rs
