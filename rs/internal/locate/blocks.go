package locate

import (
	"bytes"
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/errata"
)

// blockSize bytes of a shard hold the low bytes of their symbols and then the high ones. So does a shorter last block.
const blockSize = gf.TransformBlock

// A blockDecoder is the decoder for symbols of two bytes. It takes a block of each shard at a time.
//
// Such a code can have tens of thousands of checks, so it has no check matrix. The engine computes
// the spare shards from the first ones instead. That gives a codeword which differs from the
// block in the spare shards only, and the block has the syndromes of that difference.
//
// Syndromes cost the more, the more there are, so it tries with few first. If the errors that it finds
// leave a codeword, that is the only one within the limit, however they were found.
//
// Its lists are by position among the shards that are present. All are made on its first call.
type blockDecoder struct {
	code           *Code
	points, scales []uint16
	roles          engine.Roles            // by shard: the first that are present are sources, and the spare ones targets
	errata         map[int]*errata.Decoder // by the number of errors that they look for

	received [][]byte // the block of each shard, in place; it is the shardList's window, and valid as long
	copies   [][]byte // as long as those, in memory of their own
	errors   []symbolError
	dirty    int // the columns that those are in
}

// A symbolError is a value to add to one symbol of a block.
type symbolError struct {
	position, column int
	value            uint16
}

// firstTry is the number of errors to look for at first. Each further try looks for growth times as many.
const firstTry = 4

func (*blockDecoder) unit() int { return blockSize }

func (*blockDecoder) isCostly() bool { return true }

func (*blockDecoder) nextWindow(_ *shardList, last int) (int, error) {
	const maxBlocks = 16
	return min(max(last*growth, blockSize), maxBlocks*blockSize), nil
}

func (*blockDecoder) shortRun() int { return blockSize }

func (d *blockDecoder) decode(shards *shardList, lo, hi, limit int, found *findings) (int, error) {
	if d.code == nil {
		d.prepare(shards)
	}
	for ; lo < hi; lo += blockSize {
		size := min(blockSize, hi-lo)
		d.received = shards.window(lo, lo+size)
		ok, err := d.decodeBlock(limit)
		if !ok {
			return lo, err
		}
		found.columnsWithErrors += d.dirty
		for _, e := range d.errors {
			for half, value := range e.bytes() {
				if value != 0 {
					found.addError(shards, e.position, lo+byteOffset(size, e.column, half), value)
				}
			}
		}
	}
	return hi, nil
}

// bytes returns the low byte of the value, and then the high one.
func (e symbolError) bytes() [2]byte { return [2]byte{byte(e.value), byte(e.value >> 8)} }

// prepare makes all that depends only on which shards are present.
func (d *blockDecoder) prepare(shards *shardList) {
	d.code = shards.code
	d.points, d.scales = d.code.Checker.Checks(shards.present)
	d.roles = make(engine.Roles, len(shards.all))
	for position, shard := range shards.present {
		d.roles[shard] = engine.Source
		if position >= d.code.Shape.Data {
			d.roles[shard] = engine.Target
		}
	}
	d.errata = map[int]*errata.Decoder{}
	memory := make([]byte, len(shards.present)*blockSize)
	d.copies = slices.Collect(slices.Chunk(memory, blockSize))
}

// decodeBlock lists the errors of d.received in d.errors, and reports whether it found them all.
func (d *blockDecoder) decodeBlock(limit int) (bool, error) {
	data, size := d.code.Shape.Data, len(d.received[0])
	for i := range d.copies {
		d.copies[i] = d.copies[i][:size]
	}
	for maxErrors := min(firstTry, limit); ; maxErrors = min(growth*maxErrors, limit) {
		if err := d.code.Engine.Compute(d.roles, d.copies[data:], d.received[:data]); err != nil {
			return false, err
		}
		d.errors = d.errors[:0]
		d.dirty = 0
		if slices.EqualFunc(d.copies[data:], d.received[data:], bytes.Equal) {
			return true, nil
		}
		ok, err := d.try(maxErrors)
		if ok || err != nil || maxErrors == limit {
			return ok, err
		}
	}
}

// try looks for up to so many errors in each column, and reports whether those leave a codeword.
func (d *blockDecoder) try(maxErrors int) (bool, error) {
	decoder, err := d.decoderFor(maxErrors)
	if err != nil {
		return false, err
	}
	syndromes := make([]uint16, 2*maxErrors)
	for column := range len(d.received[0]) / 2 {
		if !d.computeSyndromes(syndromes, column) {
			continue
		}
		found, ok := decoder.Decode(syndromes, nil, maxErrors)
		if !ok {
			return false, nil
		}
		d.dirty++
		for _, e := range found {
			d.errors = append(d.errors, symbolError{position: e.Position, column: column, value: e.Value})
		}
	}
	return d.errorsLeaveACodeword()
}

func (d *blockDecoder) decoderFor(maxErrors int) (*errata.Decoder, error) {
	if d.errata[maxErrors] == nil {
		points, err := errata.NewPoints(d.code.Field, d.points, maxErrors+1)
		if err != nil {
			return nil, err
		}
		d.errata[maxErrors] = errata.NewDecoder(points, d.scales, 2*maxErrors)
	}
	return d.errata[maxErrors], nil
}

// computeSyndromes gives the first syndromes of a column, while d.copies holds the computed
// spare shards. It reports whether any of those differs from the one received.
func (d *blockDecoder) computeSyndromes(syndromes []uint16, column int) (dirty bool) {
	f := d.code.Field
	clear(syndromes)
	for position := d.code.Shape.Data; position < len(d.received); position++ {
		difference := symbolAt(d.received[position], column) ^ symbolAt(d.copies[position], column)
		if difference == 0 {
			continue
		}
		dirty = true
		term := f.Mul(difference, d.scales[position])
		for j := range syndromes {
			syndromes[j] ^= term
			term = f.Mul(term, d.points[position])
		}
	}
	return dirty
}

// byteOffset returns where a symbol has its low byte (half 0) or its high byte (half 1), in a block of the given size.
func byteOffset(size, column, half int) int { return half*(size/2) + column }

func symbolAt(block []byte, column int) uint16 {
	low, high := block[byteOffset(len(block), column, 0)], block[byteOffset(len(block), column, 1)]
	return uint16(low) | uint16(high)<<8
}

// errorsLeaveACodeword undoes d.errors in a copy of the block, and tests that against all the checks.
func (d *blockDecoder) errorsLeaveACodeword() (bool, error) {
	data, size := d.code.Shape.Data, len(d.received[0])
	for i, block := range d.received {
		copy(d.copies[i], block)
	}
	for _, e := range d.errors {
		for half, value := range e.bytes() {
			d.copies[e.position][byteOffset(size, e.column, half)] ^= value
		}
	}
	at, err := d.code.Engine.Compare(d.roles, d.copies[data:], d.copies[:data])
	return at < 0, err
}
