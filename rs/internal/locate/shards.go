package locate

import "github.com/evariste/evariste/rs/internal/engine"

// A shardList is the shards of a search, and the way from them to the engine.
type shardList struct {
	code    *Code
	all     [][]byte // by index; a missing shard is empty
	present []int    // the indexes of the others, ascending
	size    int      // of each of those

	// These are the operands of the engine's last call.
	roles            engine.Roles
	sources, targets [][]byte
}

func (l *shardList) set(code *Code, shards [][]byte) {
	l.code = code
	l.all = shards
	l.present = l.present[:0]
	for i, s := range shards {
		if len(s) > 0 {
			l.present = append(l.present, i)
		}
	}
	l.size = len(shards[l.present[0]])
	l.roles = engine.Resize(l.roles, len(shards))
	clear(l.roles)
	l.sources = engine.Resize(l.sources, len(l.present))
	l.targets = engine.Resize(l.targets, len(l.present))
}

// release lets go of the caller's memory.
func (l *shardList) release() {
	clear(l.sources[:len(l.present)])
	clear(l.targets[:len(l.present)])
	l.code = nil
	l.all = nil
}

// spare returns how many shards are present beyond those that determine the rest. Each is a check on them.
func (l *shardList) spare() int { return len(l.present) - l.code.Shape.Data }

// compare has the engine compare bytes lo to hi of the shards that are not suspects.
func (l *shardList) compare(suspects *indexSet, lo, hi int) (int, error) {
	l.assignRoles(suspects, engine.Idle, engine.Target, lo, hi)
	return l.code.Engine.Compare(l.roles, l.targets, l.sources)
}

// rewrite computes bytes lo to hi of the suspects from the other shards.
func (l *shardList) rewrite(suspects *indexSet, lo, hi int) error {
	l.assignRoles(suspects, engine.Target, engine.Idle, lo, hi)
	return l.code.Engine.Compute(l.roles, l.targets, l.sources)
}

// assignRoles makes sources of the first shards that are present and not suspects, and gives
// the suspects and the rest the given roles. It lists bytes lo to hi of the sources and targets.
func (l *shardList) assignRoles(suspects *indexSet, ofSuspects, ofRest engine.Role, lo, hi int) {
	all, roles, isSuspect := l.all, l.roles[:len(l.all)], suspects.isMember[:len(l.all)]
	sources, targets := l.sources[:l.code.Shape.Data], l.targets[:len(l.present)]
	sourceCount, targetCount := 0, 0
	for _, i := range l.present {
		role := ofRest
		switch {
		case isSuspect[i]:
			role = ofSuspects
		case sourceCount < len(sources):
			roles[i] = engine.Source
			sources[sourceCount] = all[i][lo:hi:hi]
			sourceCount++
			continue
		}
		roles[i] = role
		if role == engine.Target {
			targets[targetCount] = all[i][lo:hi:hi]
			targetCount++
		}
	}
	l.sources = sources
	l.targets = targets[:targetCount]
}

// window returns bytes lo to hi of each shard that is present. The list is valid until the next call on l.
func (l *shardList) window(lo, hi int) [][]byte {
	if hi-lo == l.size && len(l.present) == len(l.all) {
		return l.all
	}
	return engine.AppendRanges(l.sources[:0], l.all, lo, hi)
}
