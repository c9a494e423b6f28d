package locate

import "github.com/evariste/evariste/rs/internal/engine"

// A shardSet is a set of shard indexes. Its operations take time by its members, and not by the size of the code.
type shardSet struct {
	members  []int  // in the order of their adding
	isMember []bool // by shard; false beyond its length too
}

// reset empties the set, and makes room for so many shards.
func (s *shardSet) reset(shards int) {
	s.clear()
	s.isMember = engine.Resize(s.isMember, shards)
}

func (s *shardSet) clear() {
	for _, i := range s.members {
		s.isMember[i] = false
	}
	s.members = s.members[:0]
}

func (s *shardSet) add(i int) {
	if !s.isMember[i] {
		s.isMember[i] = true
		s.members = append(s.members, i)
	}
}

func (s *shardSet) addAll(list []int) {
	for _, i := range list {
		s.add(i)
	}
}

func (s *shardSet) has(i int) bool { return s.isMember[i] }

func (s *shardSet) len() int { return len(s.members) }
