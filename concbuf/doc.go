// Package concbuf is a buffer in a shared file, with one writer and any number of
// readers in any processes. Readers see it change a whole transaction at a time.
//
// The writer edits in place and never waits. Readers never store to the file, so
// none can harm or hold up the writer. A reader that overlaps a transaction gets
// the last commit from redundancy that is kept beside the value: two more copies
// under [Repetition], or Reed-Solomon parity under [ECC].
//
// Snapshots are linearizable. A writer that is stopped or killed at any point
// blocks no reader and loses no commit, and [OpenWriter] takes over from it.
//
// That is about processes. After a power loss or a kernel crash, the file is sound
// only if [Writer.Sync] returned and no transaction began after it. Nor is the
// file a defence against whoever may write to it: they can give readers wrong
// values and errors, though they cannot crash them.
package concbuf
