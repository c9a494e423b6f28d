// Package bench measures Evariste beside its peers, and proves that it writes
// their bytes. It is a module of its own, so that the peers stay out of users'
// builds. The command in cmd/report runs it, and writes docs/performance.md.
package bench
