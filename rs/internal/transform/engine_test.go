package transform

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/rs/internal/engine"
)

// Package rs takes the first shards that are present for sources. An engine must take any.

// codeword returns an engine and random shards, whose parity comes from Add, which runs no transform.
func codeword(t *testing.T, random *rand.Rand, bits, data, parity, size int) (*Engine, [][]byte) {
	e, err := New(bits, data, parity, 1)
	if err != nil {
		t.Fatal(err)
	}
	shards := slices.Collect(slices.Chunk(make([]byte, (data+parity)*size), size))
	for d, shard := range shards[:data] {
		for i := range shard {
			shard[i] = byte(random.Uint32())
		}
		if err := e.Add(shards[data:], d, 0, nil, shard); err != nil {
			t.Fatal(err)
		}
	}
	return e, shards
}

func withRole(shards [][]byte, roles engine.Roles, role engine.Role) (list [][]byte) {
	for i, s := range shards {
		if roles[i] == role {
			list = append(list, bytes.Clone(s))
		}
	}
	return list
}

func TestAnyRoles(t *testing.T) {
	const data, parity = 100, 60
	random := rand.New(rand.NewPCG(7, 8))
	for round := range 24 {
		bits, size := 8<<(round%2), []int{192, 150, 2}[round%3]
		e, shards := codeword(t, random, bits, data, parity, size)
		roles, order := make(engine.Roles, len(shards)), random.Perm(len(shards))
		for _, i := range order[:data] {
			roles[i] = engine.Source
		}
		for _, i := range order[data:][:[]int{1, parity, parity - 5}[round/8]] {
			if i < data || round%4 < 2 || round < 8 { // sometimes no parity is wanted
				roles[i] = engine.Target
			}
		}
		sources, want := withRole(shards, roles, engine.Source), withRole(shards, roles, engine.Target)

		got := slices.Collect(slices.Chunk(make([]byte, len(want)*size), size))
		if err := e.Compute(roles, got, sources); err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("round %d: wrong targets (error %v)", round, err)
		}
		if at, err := e.Compare(roles, got, sources); at != -1 {
			t.Fatalf("round %d: a difference at %d (error %v)", round, at, err)
		}
		flipped := random.IntN(size)
		got[0][flipped] ^= 1
		if bits == 16 {
			flipped &^= blockSize - 1
		}
		if at, err := e.Compare(roles, got, sources); at != flipped || bytes.Equal(got[0], want[0]) {
			t.Fatalf("round %d: a difference at %d, want %d, and the target left as it was (error %v)", round, at, flipped, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	e, shards := codeword(t, rand.New(rand.NewPCG(7, 8)), 16, 2, 1, 4)
	roles := engine.Roles{engine.Source, engine.Source, engine.Target}
	odd := [][]byte{shards[0][:3], shards[1][:3], shards[2][:3]}
	_, oddErr := e.Compare(roles, odd[2:], odd[:2])
	_, unequalErr := e.Compare(roles, shards[2:], [][]byte{shards[0], shards[1][:2]})
	if oddErr == nil || unequalErr == nil || e.Add(odd[2:], 0, 0, nil, odd[0]) == nil {
		t.Error("half a symbol, or a short source, was accepted")
	}
}
