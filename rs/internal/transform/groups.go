package transform

import "github.com/evariste/evariste/rs/internal/engine"

// groupRows is the memory of transformGroups. Each field has a row for each point of a group.
type groupRows struct {
	// sum is the coefficients of the sum of the data groups' polynomials.
	// It is undefined while isZero is set.
	sum    []byte
	isZero bool
	z      []byte // the coefficients of Z; empty if no data shard is lost
	temp   []byte // holds nothing from one step to the next
}

// transformGroups computes the targets with no transform larger than a group.
//
// The encoder is that of Lin, Al-Naffouri and Han ("FFT algorithm for binary extension finite fields
// and its application to Reed-Solomon codes", 2016): interpolate each group of data, add the
// polynomials, and evaluate the sum on the first group.
//
// The decoder follows from the code's formula. With zeros in the place of the lost data, the
// encoder's parity at y is off from the true one by the residue
//
//	R(y) = sum over lost shards at x of  shard[x] * s(x) / (x + y)
//
// Let L vanish at the lost shards' points, and at every point of the first group that is not a source.
// Those are as many as a group has points. So Z = R*L is a polynomial of lower degree than that, and
// its values on the first group are known: the sources give R, and elsewhere L is zero. Interpolate
// it there. At a lost x only one term of the sum is left, and shard[x] = Z(x) / (s(x) * L'(x)), as
// in Forney's formula.
//
// In each step below, used is how many rows of the group are needed. The transforms skip the rest.
func (w *worker) transformGroups() {
	e, load := w.engine, w.plan.workload
	size := w.width << e.layers
	count := 2
	if load.lost > 0 {
		count = 3
	}
	memory := w.scratch.take(count * size)
	rows := groupRows{sum: memory[:size], isZero: true, temp: memory[size : 2*size], z: memory[2*size:]}

	for first := 0; first < e.data; first += e.groupSize() {
		w.addSources(&rows, first)
	}
	if load.lost > 0 {
		w.interpolateResidue(&rows)
		for first := 0; first < e.data; first += e.groupSize() {
			w.recoverGroup(&rows, first)
		}
	}
	if load.parityTargets > 0 {
		w.evaluateParity(rows.sum)
	}
}

// groupRoles returns the roles in the group that starts with the given data shard.
func (w *worker) groupRoles(first int) engine.Roles {
	end := min(first+w.engine.groupSize(), w.engine.data)
	return w.plan.roles[first:end]
}

// nextTerm returns where to interpolate the next term of the sum. The first goes straight into it.
func (r *groupRows) nextTerm() []byte {
	if r.isZero {
		return r.sum
	}
	return r.temp
}

// addTerm adds what was written to nextTerm to the sum.
func (w *worker) addTerm(rows *groupRows) {
	if !rows.isZero {
		w.engine.fft.MulAdd(rows.sum, rows.temp, 1)
	}
	rows.isZero = false
}

// addSources adds to the sum the polynomial that has the sources' values in one group, and is zero in the rest of it.
func (w *worker) addSources(rows *groupRows, first int) {
	roles := w.groupRoles(first)
	used := roles.Last(engine.Source) + 1
	if used == 0 {
		return
	}
	term, point := rows.nextTerm(), w.engine.Point(first)
	if w.unpadded() && roles.Count(engine.Source) == used {
		// These sources are neighbours in their list, and are read in place.
		sources := w.job.sources[w.plan.places[first]:][:used]
		w.engine.fft.InverseFrom(sources, w.lo, term, w.width, point)
	} else {
		for i, role := range roles[:used] {
			row := w.row(term, i)
			if role == engine.Source {
				copy(row, w.sourceRow(first+i, row))
			} else {
				clear(row)
			}
		}
		w.engine.fft.Inverse(term, w.width, point, used)
	}
	w.addTerm(rows)
}

// interpolateResidue sets rows.z, from the sum and from the parity shards that are sources.
func (w *worker) interpolateResidue(rows *groupRows) {
	e := w.engine
	roles := w.plan.roles[e.data:]
	used := roles.Last(engine.Source) + 1
	if !rows.isZero {
		copy(rows.z, rows.sum)
		e.fft.Forward(rows.z, w.width, 0, used)
	}
	for i, role := range roles[:used] {
		shard, row := e.data+i, w.row(rows.z, i)
		if role != engine.Source {
			clear(row) // L vanishes here
			continue
		}
		residue := w.sourceRow(shard, w.row(rows.temp, 0))
		if !rows.isZero {
			e.fft.MulAdd(row, residue, 1)
			residue = row
		}
		e.fft.Mul(row, residue, e.field.Exp(w.plan.weights.logs[shard]))
	}
	e.fft.Inverse(rows.z, w.width, 0, used)
}

// recoverGroup finds the lost shards of one group.
func (w *worker) recoverGroup(rows *groupRows, first int) {
	if w.plan.workload.parityTargets > 0 {
		w.recoverIntoSum(rows, first)
	} else {
		w.recoverTargets(rows, first)
	}
}

// recoverTargets finds only the group's targets.
func (w *worker) recoverTargets(rows *groupRows, first int) {
	roles := w.groupRoles(first)
	used := roles.Last(engine.Target) + 1
	if used == 0 {
		return
	}
	values := rows.z
	if first+len(roles) < w.engine.data { // a later group may need Z too
		values = rows.temp
		copy(values, rows.z)
	}
	w.engine.fft.Forward(values, w.width, w.engine.Point(first), used)
	for i, role := range roles[:used] {
		if role != engine.Target {
			continue
		}
		shard, row := first+i, w.row(values, i)
		if w.unpadded() && !w.job.compare {
			w.engine.fft.Mul(w.targetStrip(shard), row, w.forneyFactor(shard))
		} else {
			w.engine.fft.Mul(row, row, w.forneyFactor(shard))
			w.deliver(shard, row)
		}
	}
}

// recoverIntoSum finds all of the group's lost shards, idle ones too, and
// adds their polynomial to the sum, which the parity targets need whole.
func (w *worker) recoverIntoSum(rows *groupRows, first int) {
	roles := w.groupRoles(first)
	used := max(roles.Last(engine.Target), roles.Last(engine.Idle)) + 1
	if used == 0 {
		return
	}
	term, point := rows.nextTerm(), w.engine.Point(first)
	copy(term, rows.z)
	w.engine.fft.Forward(term, w.width, point, used)
	for i, role := range roles[:used] {
		shard, row := first+i, w.row(term, i)
		if role == engine.Source {
			clear(row)
			continue
		}
		w.engine.fft.Mul(row, row, w.forneyFactor(shard))
		if role == engine.Target {
			w.deliverAndKeep(shard, row)
		}
	}
	w.engine.fft.Inverse(term, w.width, point, used)
	w.addTerm(rows)
}

// deliverAndKeep is deliver that leaves the row as it was. Trimming changes only its last block.
func (w *worker) deliverAndKeep(shard int, row []byte) {
	lastBlock := (*[blockSize]byte)(row[len(row)-blockSize:])
	saved := *lastBlock
	w.deliver(shard, row)
	*lastBlock = saved
}

// forneyFactor returns 1 / (s(x) * L'(x)), at the point of a lost data shard.
func (w *worker) forneyFactor(shard int) uint16 {
	f := w.engine.field
	inverseOfDerivative := f.Exp(uint16(w.engine.order()) - w.plan.weights.logs[shard])
	return f.Div(inverseOfDerivative, w.engine.groupOf(shard))
}

// evaluateParity delivers the parity targets, which are values of the sum on the first group. It spoils the sum.
func (w *worker) evaluateParity(sum []byte) {
	e := w.engine
	firstPlace := len(w.plan.targets) - w.plan.workload.parityTargets
	targets := w.plan.targets[firstPlace:]
	used := e.Point(targets[len(targets)-1]) + 1
	if used == len(targets) && w.unpadded() && !w.job.compare {
		// These targets are the first parity shards, and are written in place.
		e.fft.ForwardTo(w.job.targets[firstPlace:], w.lo, sum, w.width, 0)
		return
	}
	e.fft.Forward(sum, w.width, 0, used)
	for _, t := range targets {
		w.deliver(t, w.row(sum, e.Point(t)))
	}
}
