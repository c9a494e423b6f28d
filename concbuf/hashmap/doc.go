// Package hashmap is a map of fixed capacity, from byte keys to byte values, in a
// concbuf buffer. One process changes it, and any others look keys up without a
// lock. Each operation is atomic and linearizable, and the map has all that the
// buffer promises about writers that stop or die.
package hashmap
