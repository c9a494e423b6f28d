package stripe

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// The tests of package shardset damage whole files. Each of these needs one particular step of the solver.

const blockSize = 16 << 10

// A sample is one stripe of format 1, which has no check to help, with one reading of each shard.
type sample struct {
	set      shardfile.Set
	blocks   [][]byte
	readings [][]Reading
}

// newSample lets shape change the random data blocks before they are encoded.
func newSample(t *testing.T, k, m int, shape func(data [][]byte)) *sample {
	t.Parallel()
	s := &sample{set: shardfile.Set{Version: 1, Data: k, Parity: m, Block: blockSize, Length: int64(k * blockSize)}}
	for i := range k + m {
		s.blocks = append(s.blocks, make([]byte, blockSize))
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(s.blocks[i])
	}
	if shape != nil {
		shape(s.blocks[:k])
	}
	code, err := s.set.Code()
	if err == nil {
		err = code.Encode(s.blocks)
	}
	if err != nil {
		t.Fatal(err)
	}
	for i, framer := range s.set.Framers() {
		frame := slices.Concat(s.blocks[i], make([]byte, s.set.TrailerSize()))
		framer.Seal(0, s.blocks[i], frame[blockSize:], 0)
		s.readings = append(s.readings, []Reading{{Frame: frame, Size: blockSize}})
	}
	return s
}

func (s *sample) frame(shard int) []byte { return s.readings[shard][0].Frame }

// addReading gives a shard a copy of its reading, and returns its frame.
func (s *sample) addReading(shard int) []byte {
	frame := slices.Clone(s.frame(shard))
	s.readings[shard] = append(s.readings[shard], Reading{Frame: frame, Size: blockSize})
	return frame
}

func (s *sample) solve(ctx context.Context, t *testing.T) Result {
	solver, err := NewSolver(&s.set)
	if err != nil {
		t.Fatal(err)
	}
	return solver.Solve(ctx, 0, s.readings)
}

func (s *sample) solves(t *testing.T, want Verdict) {
	t.Helper()
	result := s.solve(t.Context(), t)
	if right := slices.EqualFunc(result.Blocks, s.blocks, bytes.Equal); result.Verdict != want || !right {
		t.Errorf("got the verdict %d, want %d; right blocks: %v", result.Verdict, want, right)
	}
}

func TestASweepFollowsEachBlockAcrossItsShift(t *testing.T) {
	s := newSample(t, 20, 4, nil)
	for i := range 24 {
		right, left, removed := s.addReading(i), s.frame(i), 500+i*600
		copy(right[1:removed+1], s.blocks[i])
		copy(left[removed:], left[removed+1:])
	}
	s.solves(t, Checked)
}

// Four blank blocks of six are nearer to the codeword of all zeros than to their own.
func TestBlanksAreLeftOutBeforeTheyCanOutvoteTheRest(t *testing.T) {
	s := newSample(t, 2, 4, nil)
	for sector := range blockSize / sectorSize {
		for i := range 4 {
			clear(s.frame((sector + i) % 6)[sector*sectorSize+100:][:300])
		}
	}
	s.solves(t, Checked)
}

// In each sector four blocks hold real zeros. Leaving those out would leave nothing to find the other damage with.
func TestRealZerosAreKeptToFindOtherDamage(t *testing.T) {
	const sectors = blockSize / sectorSize
	s := newSample(t, 10, 4, func(data [][]byte) {
		for sector := range sectors {
			for i := range 4 {
				clear(data[(sector+i)%10][sector*sectorSize:][:sectorSize])
			}
		}
	})
	for sector := range sectors {
		for i := range 9 { // three bursts in each of three places: too many for one joint decoding
			burst := s.frame((sector + 4 + i) % 14)[sector*sectorSize+i/3*128+32:][:32]
			_, _ = rand.NewChaCha8([32]byte{1, byte(sector), byte(i)}).Read(burst)
		}
	}
	s.solves(t, Checked)
}

func TestTwoCopiesOfABlockWithNoParity(t *testing.T) {
	s := newSample(t, 2, 0, nil)
	other := s.addReading(1)
	for at := 100; at < 5000; at += 1000 {
		s.frame(1)[at] ^= 1
		other[at+500] ^= 1
	}
	s.solves(t, Guessed) // with no parity, nothing confirms the blend
}

func TestOverrulingASoundBlockIsAGuess(t *testing.T) {
	s := newSample(t, 3, 2, nil)
	s.frame(1)[7] ^= 1
	s.set.Framers()[1].Seal(0, s.frame(1)[:blockSize], s.frame(1)[blockSize:], 0)
	s.solves(t, Guessed)
}

func TestBlankSectorsNextToRealZeros(t *testing.T) {
	s := newSample(t, 2, 1, func(data [][]byte) {
		clear(data[0][1536:2048])
		clear(data[1][1024:1536])
	})
	clear(s.frame(0)[1024:1536])
	clear(s.frame(1)[1536:2048])
	s.solves(t, Checked)
}

func TestFlipsInTwoBlocksWithOneShardSpare(t *testing.T) {
	s := newSample(t, 2, 1, nil)
	for flip := range maxPatches {
		s.frame(flip % 2)[100*flip] ^= 1
	}
	s.solves(t, Checked)
}

func TestTooManyPlacesToBlendIsGivingUp(t *testing.T) {
	s := newSample(t, 2, 1, nil)
	for flip := range maxPatches + 1 {
		s.frame(flip % 2)[100*flip] ^= 1
	}
	if result := s.solve(t.Context(), t); result.Verdict == Checked || !result.GaveUp {
		t.Errorf("got the verdict %d; gave up: %v", result.Verdict, result.GaveUp)
	}
}

// The checksum is made to fit a splice that is wrong, as one in 65,536 does by chance.
func TestASpliceIsNotTakenOnItsChecksumAlone(t *testing.T) {
	s := newSample(t, 2, 0, nil)
	right, left := s.addReading(1), s.frame(1)
	left[100], left[900], right[50] = ^left[100], ^left[900], ^right[50]
	s.set.Framers()[1].Seal(0, slices.Concat(left[:500], right[500:blockSize]), right[blockSize:], 0)
	clear(left[blockSize:])
	if result := s.solve(t.Context(), t); result.Verdict == Checked || result.Known[1] {
		t.Errorf("got the verdict %d; known: %v", result.Verdict, result.Known)
	}
}

func TestASweepStopsWithItsContext(t *testing.T) {
	s := newSample(t, 2, 1, nil)
	clear(s.frame(0)[:512])
	clear(s.frame(1)[512:1024])
	s.readings[2][0].Gaps = []shardfile.Span{{From: 2000, To: 2001}}
	s.frame(2)[2000] ^= 1
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result := s.solve(ctx, t); result.Verdict == Checked || !result.GaveUp {
		t.Errorf("got the verdict %d; gave up: %v", result.Verdict, result.GaveUp)
	}
	s.solves(t, Checked)
}

func TestHopelessStripesUseUpTheReserve(t *testing.T) {
	b := budget{reserve: fullReserve}
	var total time.Duration
	for range 1000 {
		b.open(t.Context())
		total += b.left
		b.left = 0
		b.close(false)
	}
	if total > fullReserve+1000*minGrant {
		t.Errorf("1,000 stripes got %v", total)
	}
}

// Three blocks of four are blank in several places. That is a loss for certain only if the data has no blanks of its own.
func TestBlanksInSparseDataAreNoVerdict(t *testing.T) {
	for _, sparse := range []bool{false, true} {
		t.Run(fmt.Sprint(sparse), func(t *testing.T) {
			s := newSample(t, 2, 2, func(data [][]byte) {
				if sparse {
					clear(data[0][4096:8192])
				}
			})
			for i := range 3 {
				clear(s.frame(i)[512:2048])
			}
			if result := s.solve(t.Context(), t); result.Verdict == Checked || result.GaveUp != sparse {
				t.Errorf("got the verdict %d; gave up: %v", result.Verdict, result.GaveUp)
			}
		})
	}
}

func TestBlanksThatOutvoteTheOnlyBlockWithData(t *testing.T) {
	s := newSample(t, 4, 2, func(data [][]byte) {
		for _, block := range data[1:] {
			clear(block[:2048])
		}
	})
	clear(s.frame(0)[:512])
	clear(s.frame(4)[:512])
	for _, i := range []int{1, 2, 3, 5} {
		s.frame(i)[blockSize] ^= 1 // so that only the first two checksums can speak
	}
	s.solves(t, Guessed)
}
