package gf

// A walk is the order of one transform's butterflies.
//
// A transform of 2n rows is one layer of butterflies between its halves, and a transform of each
// half. Forward takes that layer first, and Inverse last. The walk goes depth first, so that
// each part is finished while it is in a cache.
type walk struct {
	transform  *Transform
	step       step // stepForward or stepInverse
	width      int  // of a row, in bytes
	first, end int  // the points whose values are used are from first up to end

	// values, unless nil, holds the value at point first + i in values[i], from byte at.
	// Otherwise the values are in the rows.
	values [][]byte
	at     int
}

// nearBytes of rows stay in the L1 cache through all their layers.
const nearBytes = 32 << 10

// descend runs so many of the lowest layers, on rows that start at the given point. The rows
// hold one transform of that size, or several if they fit in nearBytes.
func (w *walk) descend(rows []byte, layers, point int) {
	if layers == 0 {
		w.copyValues(rows, point)
		return
	}
	taken := 1
	if w.transform.pairsLayers && layers%2 == 0 {
		taken = 2
	}
	below := layers - taken
	used := min(len(rows)/w.width, w.end-point)
	if taken == 2 && below == 0 && w.values != nil && used >= leafRows && w.width <= maxButterflyBytes {
		w.leafLayers(rows, used, point)
		return
	}

	if w.step == stepForward {
		w.topLayers(rows, layers, taken, used, point)
	}
	if len(rows) <= nearBytes {
		w.descend(rows, below, point)
	} else {
		for row := 0; row < used; row += 1 << below {
			part := rows[row*w.width:][:w.width<<below]
			w.descend(part, below, point+row)
		}
	}
	if w.step == stepInverse {
		w.topLayers(rows, layers, taken, used, point)
	}
}

// topLayers runs the highest one or two of so many layers, on each transform that has a used row.
func (w *walk) topLayers(rows []byte, layers, taken, used, point int) {
	s := w.step
	if taken == 2 {
		s = s.twice()
	}
	top := layers - 1
	factors := &w.transform.factors[top]
	groups := (used-1)>>layers + 1
	distance := w.width << (layers - taken)
	for at := 0; at < distance; at += maxButterflyBytes {
		length := min(distance-at, maxButterflyBytes)
		w.transform.call(s, factors, rows[at:], rows[at+distance:], length, distance, groups, point>>top)
	}
}

// leafLayers runs the lowest two layers, and reads or writes the values as it does.
func (w *walk) leafLayers(rows []byte, used, point int) {
	whole := used &^ (leafRows - 1)
	values := w.values[point-w.first:][:whole]
	w.transform.callLeafLayers(w.step, rows, w.width, values, w.at, point>>1)
	if whole < used {
		w.descend(rows[whole*w.width:], 2, point+whole)
	}
}

// copyValues copies between the rows, which start at the given point, and the values if there are any.
func (w *walk) copyValues(rows []byte, point int) {
	if w.values == nil {
		return
	}
	for ; len(rows) > 0 && point < w.end; point++ {
		value := w.values[point-w.first][w.at:][:w.width]
		if w.step == stepForward {
			copy(value, rows)
		} else {
			copy(rows, value)
		}
		rows = rows[w.width:]
	}
}
