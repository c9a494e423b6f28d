package lanes

// These kernels only look at bytes, or move them.

// emitMarkNonzero takes the 64 lanes of one word of marks at a time.
func (t target) emitMarkNonzero() {
	const lanes = 64
	t.function("markNonzero", "marks []uint64, rows []byte, pitch int, count int", "", func(p *program) {
		marks, marksEnd, rows := p.arg("marks"), p.newGPR(), p.arg("rows")
		pitch, count := p.arg("pitch"), p.arg("count")
		p.length(marksEnd, "marks")
		p.times(marksEnd, lanes/8)
		p.add(marksEnd, marks)
		zero, everywhere := p.zeroed(), p.maskFor(p.newVec())
		p.compare(everywhere, zero, zero)

		p.doWhileBelow(marks, marksEnd, func() {
			unions := p.newVecs(lanes / p.width())
			for v, union := range unions {
				p.load(union, rows.at(v*p.width()))
			}
			row, i := p.copyOf(rows), p.copyOf(constant(1))
			p.whileBelow(i, count, func() {
				p.add(row, pitch)
				for v, union := range unions {
					p.joinLoaded(or, union, row.at(v*p.width()))
				}
				p.add(i, constant(1))
			})
			for v, union := range unions {
				isMarked := p.maskFor(union)
				p.compare(isMarked, union, zero)
				p.invertWithin(isMarked, everywhere)
				p.storeBits(marks.at(v*p.width()/8), isMarked)
			}
			p.add(rows, constant(lanes))
			p.add(marks, constant(lanes/8))
		})
	})
}

// emitTranspose has the contract of gf's transposeStrip, and needs vectors of 16 bytes.
//
// Number the bytes of 16 rows by 8 columns in order, with 7 bits. Zipping the first half with
// the second rotates each number left by one bit. After four rounds the row and the column have changed places.
func (t target) emitTranspose() {
	const rows, columns = 16, 8
	const parameters = "dst []byte, dstStride int, src []byte, srcStride int, rows int"
	t.function("transposeStrip", parameters, "", func(p *program) {
		dst, dstStride, src, srcStride := p.arg("dst"), p.arg("dstStride"), p.arg("src"), p.arg("srcStride")
		end := p.arg("rows")
		p.add(end, dst)

		p.doWhileBelow(dst, end, func() {
			block, spare := p.newVecs(columns), p.newVec()
			for row := range rows {
				if row < columns {
					p.loadEight(block[row], src.at(0))
				} else {
					p.loadEight(spare, src.at(0))
					p.apply(zipLows, block[row-columns], block[row-columns], spare)
				}
				p.add(src, srcStride)
			}
			for range 3 {
				var zipped []vec
				for i, first := range block[:columns/2] {
					second := block[columns/2+i]
					p.apply(zipLows, spare, first, second)
					p.apply(zipHighs, first, first, second)
					zipped = append(zipped, spare, first)
					spare = second
				}
				block = zipped
			}
			row := p.copyOf(dst)
			for _, v := range block {
				p.store(row.at(0), v)
				p.add(row, dstStride)
			}
			p.add(dst, constant(rows))
		})
	})
}
