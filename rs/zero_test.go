package rs_test

import (
	"reflect"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/block"
)

func TestZeroValuesSayWhatIsWrong(t *testing.T) {
	testenv.CheckZeroValues(t,
		reflect.TypeFor[rs.Code](),
		reflect.TypeFor[rs.Plan](),
		reflect.TypeFor[block.Code[byte]](),
		reflect.TypeFor[block.Code[uint16]](),
	)
}
