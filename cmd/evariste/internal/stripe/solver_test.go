package stripe

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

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

func (s *sample) solves(t *testing.T, want Verdict) {
	t.Helper()
	solver, err := NewSolver(&s.set)
	if err != nil {
		t.Fatal(err)
	}
	result := solver.Solve(t.Context(), 0, s.readings)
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
	s.solves(t, Checked)
}

func TestOverrulingASoundBlockIsAGuess(t *testing.T) {
	s := newSample(t, 3, 2, nil)
	s.frame(1)[7] ^= 1
	s.set.Framers()[1].Seal(0, s.frame(1)[:blockSize], s.frame(1)[blockSize:], 0)
	s.solves(t, Guessed)
}
