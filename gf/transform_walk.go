package gf

// A walk is the order of one transform's butterflies. It goes depth first, so that each
// part is finished while it is in a cache.
type walk struct {
	*transform
	step       step
	width      int
	first, end int      // the points that are used
	values     [][]byte // at those points, unless they are in the rows
	at         int
}

// nearBytes of rows stay in the L1 cache through all their layers.
const nearBytes = 32 << 10

// descend runs so many of the lowest layers, on rows that start at the given point. The rows
// hold one transform of that size, or if they are near, several.
func (w *walk) descend(rows []byte, layers, point int) {
	if layers == 0 {
		w.copyValues(rows, point)
		return
	}
	taken := 1
	if w.twice && layers%2 == 0 {
		taken = 2
	}
	below := layers - taken
	used := min(len(rows)/w.width, w.end-point)
	if taken == 2 && below == 0 && w.values != nil && used >= 4 && w.width <= butterflyRun {
		whole := used &^ 3
		if w.callEdge(w.step, rows, w.width, w.values[point-w.first:][:whole], w.at, point>>1); whole < used {
			w.descend(rows[whole*w.width:], layers, point+whole)
		}
		return
	}
	groups := (used-1)>>layers + 1
	if w.step == stepForward {
		w.layer(taken, rows, w.width<<below, groups, point>>(layers-1))
	}
	if len(rows) <= nearBytes {
		w.descend(rows, below, point)
	} else {
		for row := 0; row < used; row += 1 << below {
			w.descend(rows[row*w.width:][:w.width<<below], below, point+row)
		}
	}
	if w.step == stepInverse {
		w.layer(taken, rows, w.width<<below, groups, point>>(layers-1))
	}
}

func (w *walk) copyValues(rows []byte, point int) {
	for ; w.values != nil && len(rows) > 0 && point < w.end; rows, point = rows[w.width:], point+1 {
		if value := w.values[point-w.first][w.at:][:w.width]; w.step == stepForward {
			copy(value, rows)
		} else {
			copy(rows, value)
		}
	}
}

// layer runs one layer, or two. In a Cantor basis, the coefficient of the group at point p
// of layer j is the element p>>j.
func (w *walk) layer(taken int, rows []byte, distance, groups, c int) {
	s := w.step
	if taken == 2 {
		s += stepForwardTwice - stepForward
	}
	for at := 0; at < distance; at += butterflyRun {
		w.call(s, rows[at:], rows[at+distance:], min(distance-at, butterflyRun), distance, groups, c)
	}
}
