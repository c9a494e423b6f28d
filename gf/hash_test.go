package gf

import (
	"encoding/hex"
	"testing"
)

func TestHashExampleOfRFC8452(t *testing.T) {
	key, _ := hex.DecodeString("25629347589242761d31f826ba4b757b")
	blocks, _ := hex.DecodeString("4f4f95668c83dfb6401762bb2d01a262" + "d1a24ddd2721d006bbe45f20d3c9f362")
	var sum [HashSize]byte
	newHashTable([HashSize]byte(key)).absorb(&sum, blocks)
	if got, want := hex.EncodeToString(sum[:]), "f7a3b47b846119fae5b7866cf5e5b77e"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
