package concbuf_test

import (
	"testing"
	"time"

	"github.com/evariste/evariste/concbuf"
)

type ledger struct {
	Open     bool
	Balances [2000]int64
	Rate     float32
}

func TestTypedValue(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b := create(t, concbuf.Config{Size: concbuf.SizeOf[ledger](), Scheme: scheme, MaxEdits: 4})
		w, err := concbuf.NewTypedWriter[ledger](b.w)
		must(t, err)
		r, err := concbuf.NewTypedReader[ledger](b.r)
		must(t, err)

		// The whole value is far over ECC's budget, and what changes is not.
		want := ledger{Open: true, Balances: [2000]int64{7: 100, 8: 1}, Rate: 0.5}
		must(t, w.Store(&want))
		wantError(t, w.Update(func(l *ledger) error { l.Open = false; return errRollBack }), errRollBack, "")
		must(t, w.Update(func(l *ledger) error { l.Balances[7], l.Balances[1500] = l.Balances[7]-30, 30; return nil }))
		want.Balances[7], want.Balances[1500] = 70, 30

		var got ledger
		if version, err := r.Load(&got); err != nil || version != 2 || got != want {
			t.Errorf("version %d; right value: %v (error %v)", version, got == want, err)
		}
	})
}

func TestUnfitTypes(t *testing.T) {
	b := create(t, concbuf.Config{Size: 8})
	_, err := concbuf.NewTypedWriter[[2]struct{ Name string }](b.w)
	wantError(t, err, concbuf.ErrConfig, "[].Name is a string")
	_, err = concbuf.NewTypedReader[time.Time](b.r)
	wantError(t, err, concbuf.ErrConfig, "time.Time.loc is a ptr")
	_, err = concbuf.NewTypedReader[int32](b.r)
	wantError(t, err, concbuf.ErrConfig, "int32 has 4 bytes, and the buffer has 8")
}

func TestTheWidestNumberFits(t *testing.T) {
	b := create(t, concbuf.Config{Size: 16})
	must(t, errorOf(concbuf.NewTypedReader[complex128](b.r)))
}
