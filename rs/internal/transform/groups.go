package transform

import "github.com/evariste/evariste/rs/internal/engine"

// groupRows is the memory of transformGroups. Each field has a row for each point of a group.
type groupRows struct {
	// sum is the coefficients of the sum of the data groups' polynomials.
	// It is undefined while isZero is set.
	sum    []byte
	isZero bool
	z      []byte // the coefficients of Z; empty if no data shard is lost
	spare  []byte
}

// transformGroups computes the targets with no transform larger than a group.
//
// The encoder is that of Lin, Al-Naffouri and Han ("FFT algorithm for binary extension finite fields
// and its application to Reed-Solomon codes", 2016): interpolate each group of data, add the
// polynomials, and evaluate the sum on the first group.
//
// With zeros in the place of lost data, that gives parity which is off from the true one by a residue R.
// Let L be the polynomial of the weights, which vanishes where R is unknown. Then R*L on the first
// group interpolates to a polynomial Z, and the lost shard at x is Z(x) / (s(x) * L'(x)). That is
// Forney's formula for erasures.
func (w *worker) transformGroups() {
	code, load := w.code, w.plan.workload
	size := w.width << code.layers
	count := 2
	if load.lost > 0 {
		count = 3
	}
	memory := w.scratch.take(count * size)
	rows := groupRows{sum: memory[:size], isZero: true, spare: memory[size : 2*size], z: memory[2*size:]}

	for first := 0; first < code.data; first += code.groupSize() {
		w.addSources(&rows, first)
	}
	if load.lost > 0 {
		w.interpolateResidue(&rows)
		for first := 0; first < code.data; first += code.groupSize() {
			w.recoverGroup(&rows, first)
		}
	}
	if load.parityTargets > 0 {
		w.evaluateParity(rows.sum)
	}
}

// groupRoles returns the roles in the group that starts with the given data shard.
func (w *worker) groupRoles(first int) engine.Roles {
	end := min(first+w.code.groupSize(), w.code.data)
	return w.plan.roles[first:end]
}

// nextTerm returns where to interpolate the next term of the sum. The first goes straight into it.
func (r *groupRows) nextTerm() []byte {
	if r.isZero {
		return r.sum
	}
	return r.spare
}

// addTerm adds what was written to nextTerm to the sum.
func (w *worker) addTerm(rows *groupRows) {
	if !rows.isZero {
		w.code.fft.MulAdd(rows.sum, rows.spare, 1)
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
	term, point := rows.nextTerm(), w.code.Point(first)
	if w.unpadded() && roles.Count(engine.Source) == used {
		// These sources are neighbours in their list, and are read in place.
		sources := w.job.sources[w.plan.places[first]:][:used]
		w.code.fft.InverseFrom(sources, w.lo, term, w.width, point)
	} else {
		for i, role := range roles[:used] {
			row := w.row(term, i)
			if role == engine.Source {
				copy(row, w.sourceRow(first+i, row))
			} else {
				clear(row)
			}
		}
		w.code.fft.Inverse(term, w.width, point, used)
	}
	w.addTerm(rows)
}

// interpolateResidue sets rows.z, from the sum and from the parity shards that are sources.
func (w *worker) interpolateResidue(rows *groupRows) {
	code := w.code
	roles := w.plan.roles[code.data:]
	used := roles.Last(engine.Source) + 1
	if !rows.isZero {
		copy(rows.z, rows.sum)
		code.fft.Forward(rows.z, w.width, 0, used)
	}
	for i, role := range roles[:used] {
		shard, row := code.data+i, w.row(rows.z, i)
		if role != engine.Source {
			clear(row) // L vanishes here
			continue
		}
		residue := w.sourceRow(shard, w.row(rows.spare, 0))
		if !rows.isZero {
			code.fft.MulAdd(row, residue, 1)
			residue = row
		}
		code.fft.Mul(row, residue, code.field.Exp(w.plan.weights.logs[shard]))
	}
	code.fft.Inverse(rows.z, w.width, 0, used)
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
	if first+len(roles) < w.code.data { // a later group may need Z too
		values = rows.spare
		copy(values, rows.z)
	}
	w.code.fft.Forward(values, w.width, w.code.Point(first), used)
	for i, role := range roles[:used] {
		if role != engine.Target {
			continue
		}
		shard, row := first+i, w.row(values, i)
		if w.unpadded() && !w.job.compare {
			w.code.fft.Mul(w.targetStrip(shard), row, w.forneyFactor(shard))
		} else {
			w.code.fft.Mul(row, row, w.forneyFactor(shard))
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
	term, point := rows.nextTerm(), w.code.Point(first)
	copy(term, rows.z)
	w.code.fft.Forward(term, w.width, point, used)
	for i, role := range roles[:used] {
		shard, row := first+i, w.row(term, i)
		if role == engine.Source {
			clear(row)
			continue
		}
		w.code.fft.Mul(row, row, w.forneyFactor(shard))
		if role == engine.Target {
			w.deliverAndKeep(shard, row)
		}
	}
	w.code.fft.Inverse(term, w.width, point, used)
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
	f := w.code.field
	inverseOfDerivative := f.Exp(uint16(w.code.order()) - w.plan.weights.logs[shard])
	return f.Div(inverseOfDerivative, w.code.groupOf(shard))
}

// evaluateParity delivers the parity targets, which are values of the sum on the first group. It spoils the sum.
func (w *worker) evaluateParity(sum []byte) {
	code := w.code
	firstPlace := len(w.plan.targets) - w.plan.workload.parityTargets
	targets := w.plan.targets[firstPlace:]
	used := code.Point(targets[len(targets)-1]) + 1
	if used == len(targets) && w.unpadded() && !w.job.compare {
		// These targets are the first parity shards, and are written in place.
		code.fft.ForwardTo(w.job.targets[firstPlace:], w.lo, sum, w.width, 0)
		return
	}
	code.fft.Forward(sum, w.width, 0, used)
	for _, t := range targets {
		w.deliver(t, w.row(sum, code.Point(t)))
	}
}
