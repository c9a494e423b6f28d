package mesh

import (
	"errors"
	"math"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
)

// A trial is a run on a fake clock, with delays just within the bound and often at its extremes.
type trial struct {
	cfg    Config
	faulty nodes.Set
	seed   uint64
	alter  func(*pacing) // for showing that other rules fail
	shirk  int           // likewise: rounds that Finish leaves out

	mu     sync.Mutex
	random *rand.Rand
}

func (tr *trial) pick(choices ...time.Duration) time.Duration {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	if i := tr.random.IntN(len(choices) + 1); i < len(choices) {
		return choices[i]
	}
	return time.Duration(tr.random.Int64N(int64(slices.Max(choices)) + 1))
}

// The bound covers computing and travelling together.
const (
	maxComputing  = hop / 4
	maxTravelling = hop - maxComputing - time.Millisecond
	trialRounds   = 12
	trialSpread   = 4 // some nodes finish so much earlier
)

// run returns the correct nodes' complaints: a frame of another that was missed, or an error.
func (tr *trial) run(t *testing.T) (complaints error) {
	tr.random = rand.New(rand.NewPCG(tr.seed, 1))
	correct := nodes.Below(tr.cfg.Nodes).Minus(tr.faulty).List()
	errs := make([]error, tr.cfg.Nodes)
	last := func(i int) int { return trialRounds - trialSpread*int(tr.seed>>i&1) }
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, tr.cfg, func(from, to int) time.Duration {
			if tr.faulty.Has(from) || tr.faulty.Has(to) {
				return 0
			}
			return tr.pick(0, maxTravelling)
		})
		for i := range tr.faulty.All() {
			if tr.pick(0, 1, 1, 1, 1, 1, 1, 1) > 0 { // or it never comes
				r.raw(i, tr.misbehave)
			}
		}
		for _, i := range correct {
			r.running.Go(func() {
				time.Sleep(tr.pick(0, 0, joinTimeout-hop))
				m, err := r.join(i, nil)
				if errs[i] = err; err != nil {
					return
				}
				defer m.Close()
				if tr.alter != nil {
					tr.alter(&m.pacing)
				}
				for round := 0; round < last(i) && errs[i] == nil; round++ {
					time.Sleep(tr.pick(0, maxComputing))
					errs[i] = talk(t.Context(), m, round, slices.DeleteFunc(slices.Clone(correct), func(j int) bool { return round >= last(j) })...)
				}
				m.Finish(t.Context(), trialSpread-tr.shirk)
			})
		}
		r.wait()
	})
	return errors.Join(errs...)
}

// misbehave is a faulty node's end of one link. It runs ahead, or answers at once, or holds
// its answers back until just before or after a deadline.
func (tr *trial) misbehave(_ int, conn net.Conn) {
	if tr.pick(0, 1) > 0 {
		say(conn, kindReady, "")
	}
	if tr.pick(0, 0, 1) > 0 {
		drain(conn)
		for range trialRounds + 1 {
			say(conn, kindFrame, "early")
		}
		return
	}
	for header := make([]byte, headerSize); ; {
		k, length, err := readHeader(conn, header)
		if err != nil || readFull(conn, make([]byte, length)) != nil {
			return
		}
		if k == kindFrame {
			time.Sleep(tr.pick(0, 0, 0, hop, 3*hop-time.Millisecond, 3*hop-time.Millisecond, 7*hop))
			say(conn, kindFrame, "late")
		}
	}
}

// The scheduler decides who draws which delay, so a seed does not fix a trial's outcome. A test that
// looks for one failure needs many trials even under -short, and stops at the first that it finds.
func trials(count int) (list []*trial) {
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 2))
		tr := &trial{seed: seed, cfg: Config{Nodes: []int{4, 4, 4, 5, 7, 7, 10}[seed%7]}}
		weights := slices.Repeat([]uint64{1}, tr.cfg.Nodes)
		if seed%3 == 0 {
			for i := range weights {
				weights[i] = uint64(random.IntN(6))
			}
			weights[0]++
			tr.cfg.Weights = weights
		}
		var total, taken uint64
		for _, w := range weights {
			total += w
		}
		for _, i := range random.Perm(len(weights)) {
			if 3*(taken+weights[i]) < total {
				taken += weights[i]
				tr.faulty.Add(i)
			}
		}
		list = append(list, tr)
	}
	return list
}

func TestNoCorrectFrameIsEverMissed(t *testing.T) {
	t.Parallel()
	for _, tr := range trials(simtest.Runs(200)) {
		if err := tr.run(t); err != nil {
			t.Fatalf("seed %d, %d nodes, weights %v, faulty %v: %v", tr.seed, tr.cfg.Nodes, tr.cfg.Weights, tr.faulty.List(), err)
		}
	}
}

func TestSimplerRulesMissFrames(t *testing.T) {
	for name, alter := range map[string]func(*pacing){
		"a plain timeout":      func(p *pacing) { p.quorum, p.witnesses = 0, math.MaxUint64 },
		"no third rule":        func(p *pacing) { p.witnesses = math.MaxUint64 },
		"one witness too few":  func(p *pacing) { p.witnesses = p.tolerance },
		"a quorum of only t+1": func(p *pacing) { p.quorum = p.witnesses },
	} {
		if !slices.ContainsFunc(trials(1500), func(tr *trial) bool {
			tr.alter = alter
			return tr.cfg.Weights == nil && tr.run(t) != nil
		}) {
			t.Errorf("%s passed every trial", name)
		}
	}
}

func TestAFinishedNodeMustKeepTime(t *testing.T) {
	if !slices.ContainsFunc(trials(1500), func(tr *trial) bool {
		tr.shirk = trialSpread
		return tr.run(t) != nil
	}) {
		t.Error("leaving at once passed every trial")
	}
}

// All start together here, so it is the liar alone that defeats the timeout.
func TestALiarPushesPlainTimeoutsApart(t *testing.T) {
	for _, plain := range []bool{false, true} {
		var failed atomic.Bool
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, Config{Nodes: 4}, func(int, int) time.Duration { return hop / 2 })
			r.raw(3, func(peer int, conn net.Conn) {
				drain(conn)
				if say(conn, kindReady, ""); peer < 2 {
					say(conn, kindFrame, "for some, and once")
				}
			})
			for i := range 3 {
				r.node(i, func(m *Mesh) {
					if plain {
						m.pacing.quorum, m.pacing.witnesses = 0, math.MaxUint64
					}
					for round := range 3 {
						if m.Self() == 2 {
							time.Sleep(hop / 4 * time.Duration(min(round, 1)))
						}
						if talk(t.Context(), m, round, 0, 1, 2) != nil {
							failed.Store(true)
						}
					}
				})
			}
			r.wait()
		})
		if failed.Load() != plain {
			t.Errorf("with a plain timeout %v, a frame was missed: %v", plain, failed.Load())
		}
	}
}

func TestARoundTakesOneHopAndAHungPeerOneTimeout(t *testing.T) {
	const delay, rounds = 20 * time.Millisecond, 100
	for _, hung := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			r, begun := newRig(t, Config{Nodes: 4}, func(int, int) time.Duration { return delay }), time.Now()
			for i := range 4 {
				r.node(i, func(m *Mesh) {
					want := (2 + rounds) * delay // the greeting and the word that all are ready
					if hung {
						if want += 3 * hop; i == 3 {
							time.Sleep(time.Hour)
							return
						}
					}
					if r.talk(m, rounds, 0, 1, 2); time.Since(begun) != want || errors.Is(m.Lost()[3], ErrLate) != hung {
						t.Errorf("node %d took %v, want %v; it lost %v", i, time.Since(begun), want, m.Lost())
					}
				})
			}
			r.wait()
		})
	}
}
