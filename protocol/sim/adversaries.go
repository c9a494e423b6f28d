package sim

import (
	"bytes"
	"math/rand/v2"
)

// Adversaries returns this package's adversaries by name. They keep no state, so one
// can serve any number of runs. "adaptive" is Adaptive(Mixed).
func Adversaries() map[string]Adversary {
	return map[string]Adversary{
		"silence": Silence, "crash": Crash, "garbage": Garbage, "equivocate": Equivocate, "twins": Twins,
		"false-alarm": FalseAlarm, "confess": Confess, "one-edge": OneEdge, "mixed": Mixed, "adaptive": Adaptive(Mixed),
	}
}

// Silence sends nothing.
func Silence(r *Round) {
	for from, to := range r.links {
		r.Send(from, to, nil)
	}
}

// Crash stops each node in one of the first 64 rounds. Some of that round's frames get out.
func Crash(r *Round) {
	for from, to := range r.links {
		if last := r.fixed(from, 1+r.fixed(-from-2, 64)); r.number > last || r.number == last && r.random.IntN(2) == 0 {
			r.Send(from, to, nil)
		}
	}
}

// Garbage sends random bytes, half the time of the length that is due.
func Garbage(r *Round) {
	for from, to := range r.links {
		length := len(r.Frame(from, to))
		if r.random.IntN(2) == 0 {
			length = r.random.IntN(2*length + 9)
		}
		frame := make([]byte, length)
		var seed [32]byte
		for i := range seed {
			seed[i] = byte(r.random.Uint32())
		}
		_, _ = rand.NewChaCha8(seed).Read(frame) // it cannot fail
		r.Send(from, to, frame)
	}
}

// Equivocate tells different nodes different things, in frames of the right length:
// the truth, its opposite, the truth with one bit changed, or the very thing that the
// receiver is saying, which keeps a split vote split.
func Equivocate(r *Round) {
	for from, to := range r.links {
		frame := r.Frame(from, to)
		if len(frame) == 0 {
			continue
		}
		switch r.random.IntN(8) {
		case 0:
			frame = inverted(frame)
		case 1:
			frame = bytes.Clone(frame)
			frame[r.random.IntN(len(frame))] ^= 1 << r.random.IntN(8)
		case 2, 3:
			if echo := r.Frame(to, from); len(echo) == len(frame) {
				frame = echo
			}
		}
		r.Send(from, to, frame)
	}
}

func inverted(frame []byte) []byte {
	frame = bytes.Clone(frame)
	invert(frame)
	return frame
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

// Twins runs two copies of each faulty node, and lets about half of the correct nodes
// hear the second. Each copy looks honest. See [Node.Twin].
//
// It must play from the first round. A copy that starts later is out of step, like a node
// that was restarted, and soon falls silent.
func Twins(r *Round) {
	for from, to := range r.links {
		if frame := r.Twin(from, to); !r.faulty.Has(to) && (to+r.fixed(0, 2))%2 == 0 {
			r.Send(from, to, frame)
		}
	}
}

// Mixed plays a different one of this package's adversaries from round to round, and
// often none, so that its nodes get deep into a protocol before they misbehave.
func Mixed(r *Round) {
	subtle := []Adversary{FalseAlarm, Confess, OneEdge}
	crude := []Adversary{Silence, Garbage, Equivocate, Equivocate}
	if r.random.IntN(2+r.fixed(0, 8)) == 0 {
		crude[r.random.IntN(len(crude))](r)
	} else {
		subtle[r.fixed(1000+r.number/32, len(subtle))](r)
	}
}

// After leaves the faulty nodes honest for so many rounds, and then plays a.
func After(rounds int, a Adversary) Adversary {
	return func(r *Round) {
		if r.number >= rounds {
			a(r)
		}
	}
}

// Adaptive corrupts nodes at random in mid-run, each after seeing its frames, for as
// long as [Config].Faults allows. It plays a with those that it holds.
func Adaptive(a Adversary) Adversary {
	return func(r *Round) {
		if r.random.IntN(8) == 0 {
			r.Corrupt(r.random.IntN(r.Size()))
		}
		a(r)
	}
}
