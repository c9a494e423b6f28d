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

	received [][]byte // the block of each shard, in place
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
		found.dirtyColumns += d.dirty
		for _, e := range d.errors {
			for half, value := range e.bytes() {
				if value != 0 {
					found.addError(shards.present[e.position], lo+half*size/2+e.column, value)
				}
			}
		}
	}
	return hi, nil
}

// bytes returns the low byte of the value, and then the high one.
func (e symbolError) bytes() [2]byte { return [2]byte{byte(e.value), byte(e.value >> 8)} }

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
	for errors := min(firstTry, limit); ; errors = min(growth*errors, limit) {
		if err := d.code.Engine.Compute(d.roles, d.copies[data:], d.received[:data]); err != nil {
			return false, err
		}
		d.errors = d.errors[:0]
		d.dirty = 0
		if slices.EqualFunc(d.copies[data:], d.received[data:], bytes.Equal) {
			return true, nil
		}
		ok, err := d.try(errors)
		if ok || err != nil || errors == limit {
			return ok, err
		}
	}
}

// try looks for up to so many errors in each column, and reports whether those leave a codeword.
func (d *blockDecoder) try(errors int) (bool, error) {
	decoder, err := d.decoderFor(errors)
	if err != nil {
		return false, err
	}
	syndromes := make([]uint16, 2*errors)
	for column := range len(d.received[0]) / 2 {
		if !d.computeSyndromes(syndromes, column) {
			continue
		}
		found, ok := decoder.Decode(syndromes, nil, errors)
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

func (d *blockDecoder) decoderFor(errors int) (*errata.Decoder, error) {
	if d.errata[errors] == nil {
		points, err := errata.NewPoints(d.code.Field, d.points, errors+1)
		if err != nil {
			return nil, err
		}
		d.errata[errors] = errata.NewDecoder(points, d.scales, 2*errors)
	}
	return d.errata[errors], nil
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

func symbolAt(block []byte, column int) uint16 {
	return uint16(block[column]) | uint16(block[len(block)/2+column])<<8
}

// errorsLeaveACodeword undoes d.errors in a copy of the block, and holds that to all the checks.
func (d *blockDecoder) errorsLeaveACodeword() (bool, error) {
	data, size := d.code.Shape.Data, len(d.received[0])
	for i, block := range d.received {
		copy(d.copies[i], block)
	}
	for _, e := range d.errors {
		for half, value := range e.bytes() {
			d.copies[e.position][half*size/2+e.column] ^= value
		}
	}
	at, err := d.code.Engine.Compare(d.roles, d.copies[data:], d.copies[:data])
	return at < 0, err
}
