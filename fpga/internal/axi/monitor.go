package axi

import (
	"errors"
	"fmt"
)

// ErrRule means that one side of a port broke a rule of AXI4.
var ErrRule = errors.New("axi: a rule is broken")

// A Monitor watches both sides of one port. It expects aligned, incrementing bursts of
// the full width, which is all that the masters here use.
type Monitor struct {
	Bytes int // the width

	master Master // in the last cycle
	slave  Slave

	addressed []uint64 // the beats of write bursts whose data has not all come
	sent      []uint64 // the beats of bursts whose address has not
	beats     uint64   // of the burst whose data is coming
	complete  int      // writes that may be answered
	reading   []uint64 // the beats left of each read
}

// Reset forgets all that was under way.
func (m *Monitor) Reset() { *m = Monitor{Bytes: m.Bytes} }

// Observe takes the signals at one rising edge.
func (m *Monitor) Observe(master Master, slave Slave) error {
	problem := m.problem(master, slave)
	if problem == "" {
		problem = m.count(master, slave)
	}
	if m.master, m.slave = master, slave; problem != "" {
		return fmt.Errorf("%w: %s", ErrRule, problem)
	}
	return nil
}

func (m *Monitor) problem(master Master, slave Slave) string {
	switch {
	case m.master.AW.Valid && !m.slave.AWReady && master.AW != m.master.AW:
		return "AW changed before it was taken"
	case m.master.AR.Valid && !m.slave.ARReady && master.AR != m.master.AR:
		return "AR changed before it was taken"
	case m.master.W.Valid && !m.slave.WReady && master.W != m.master.W:
		return "W changed before it was taken"
	case m.slave.B.Valid && !m.master.BReady && slave.B != m.slave.B:
		return "B changed before it was taken"
	case m.slave.R.Valid && !m.master.RReady && slave.R != m.slave.R:
		return "R changed before it was taken"
	case slave.B.Valid && m.complete == 0:
		return "a response came before its write's address and last beat"
	case slave.R.Valid && len(m.reading) == 0:
		return "read data came before its address"
	case slave.R.Valid && slave.R.Last != (m.reading[0] == 1):
		return "RLAST is not on the last beat"
	}
	for _, a := range []Address{master.AW, master.AR} {
		switch bytes := uint64(m.Bytes); {
		case !a.Valid:
		case a.Burst != Incr || 1<<a.Size != bytes || a.Addr%bytes != 0:
			return fmt.Sprintf("%+v is not an aligned, incrementing burst of %d bytes a beat", a, bytes)
		case a.Addr%4096+(a.Len+1)*bytes > 4096:
			return fmt.Sprintf("%+v crosses 4 KiB", a)
		}
	}
	return ""
}

func (m *Monitor) count(master Master, slave Slave) string {
	if slave.B.Valid && master.BReady {
		m.complete--
	}
	if slave.R.Valid && master.RReady {
		if m.reading[0]--; m.reading[0] == 0 {
			m.reading = m.reading[1:]
		}
	}
	if master.AR.Valid && slave.ARReady {
		m.reading = append(m.reading, master.AR.Len+1)
	}
	if master.AW.Valid && slave.AWReady {
		m.addressed = append(m.addressed, master.AW.Len+1)
	}
	if master.W.Valid && slave.WReady {
		if m.beats++; master.W.Last {
			m.sent, m.beats = append(m.sent, m.beats), 0
		}
	}
	for ; len(m.addressed) > 0 && len(m.sent) > 0; m.complete++ {
		if m.addressed[0] != m.sent[0] {
			return "WLAST is not on the last beat"
		}
		m.addressed, m.sent = m.addressed[1:], m.sent[1:]
	}
	if len(m.addressed) > 0 && m.beats >= m.addressed[0] {
		return "WLAST is not on the last beat"
	}
	return ""
}
