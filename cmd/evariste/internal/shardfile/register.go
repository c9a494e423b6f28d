package shardfile

import "hash/crc32"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A register is the state of a CRC-32C, whose complement is the checksum. It is a polynomial
// over GF(2) modulo the CRC's own, with the constant term in its top bit. Feeding it a byte adds
// the byte and multiplies by x^8, which can be undone.
type register uint32

const (
	initialRegister register = 0xffffffff

	one      register = 1 << 31
	inverseX register = (crc32.Castagnoli<<1 | 1) & 0xffffffff
)

func (r register) feed(b []byte) register { return ^register(crc32.Update(uint32(^r), castagnoli, b)) }

func (r register) step(b byte) register { return register(castagnoli[byte(r)^b]) ^ r>>8 }

// byTopByte inverts the CRC's table, whose entries all differ in their top bytes.
var byTopByte = func() (rows [256]byte) {
	for row, entry := range castagnoli {
		rows[entry>>24] = byte(row)
	}
	return rows
}()

// unstep returns the register from which step(b) leads to r.
func (r register) unstep(b byte) register {
	row := byTopByte[r>>24]
	return (r^register(castagnoli[row]))<<8 | register(row^b)
}

func (r register) times(other register) (product register) {
	for term := one; term != 0; term >>= 1 {
		if other&term != 0 {
			product ^= r
		}
		r = r>>1 ^ r&1*crc32.Castagnoli // times x
	}
	return product
}

func (r register) power(exponent int) register {
	result := one
	for ; exponent > 0; exponent >>= 1 {
		if exponent&1 == 1 {
			result = result.times(r)
		}
		r = r.times(r)
	}
	return result
}
