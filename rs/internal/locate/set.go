package locate

import "github.com/evariste/evariste/rs/internal/engine"

// An indexSet is a set of shard indexes. Its operations take time by its members, and not by the size of the code.
type indexSet struct {
	members  []int  // in the order of their adding
	isMember []bool // by shard; it is false beyond its length too, so that growing it adds no member
}

// reset empties the set, and makes room for so many shards.
func (s *indexSet) reset(shards int) {
	s.clear()
	s.isMember = engine.Resize(s.isMember, shards)
}

func (s *indexSet) clear() {
	for _, i := range s.members {
		s.isMember[i] = false
	}
	s.members = s.members[:0]
}

func (s *indexSet) add(i int) {
	if !s.isMember[i] {
		s.isMember[i] = true
		s.members = append(s.members, i)
	}
}

func (s *indexSet) addAll(list []int) {
	for _, i := range list {
		s.add(i)
	}
}

func (s *indexSet) has(i int) bool { return s.isMember[i] }

func (s *indexSet) len() int { return len(s.members) }
