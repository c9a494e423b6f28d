// Package modelcheck has only tests. They run package codedbuf, with the code that concbuf
// gives it, on simulated memory: in every interleaving, and with the writer killed at every store.
package modelcheck
