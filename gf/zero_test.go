package gf_test

import (
	"reflect"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/internal/testenv"
)

func TestZeroValuesSayWhatIsWrong(t *testing.T) {
	testenv.CheckZeroValues(t,
		reflect.TypeFor[gf.Field](),
		reflect.TypeFor[gf.Matrix](),
		reflect.TypeFor[gf.Vectors](),
		reflect.TypeFor[gf.ColumnDecoder](),
		reflect.TypeFor[gf.WordDecoder](),
		reflect.TypeFor[gf.Hash](),
		reflect.TypeFor[gf.Transform](),
	)
}
