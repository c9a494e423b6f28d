package axi

import (
	"errors"
	"strings"
	"testing"
)

func TestTheMonitorNamesEachRule(t *testing.T) {
	type cycle struct {
		Master
		Slave
	}
	two := Address{Valid: true, Addr: 64, Len: 1, Size: 2, Burst: Incr}
	ready := Slave{AWReady: true, WReady: true, ARReady: true}
	beat, last := WriteData{Valid: true}, WriteData{Valid: true, Last: true}
	answer, data := Slave{B: Response{Valid: true}}, Slave{R: ReadData{Valid: true}}
	written := []cycle{{Master{W: beat}, ready}, {Master{AW: two, W: last}, ready}}
	for says, cycles := range map[string][]cycle{
		"":                  append(written, cycle{Master{BReady: true}, answer}),
		"AW changed":        {{Master{AW: two}, Slave{}}, {}},
		"AR changed":        {{Master{AR: two}, Slave{}}, {}},
		"W changed":         {{Master{W: beat}, Slave{}}, {Master{W: last}, ready}},
		"B changed":         append(written, cycle{Slave: answer}, cycle{}),
		"R changed":         {{Master{AR: two}, ready}, {Slave: data}, {}},
		"a response came":   {{Master{AW: two, W: beat}, ready}, {Slave: answer}},
		"read data came":    {{Master{AR: two}, data}},
		"RLAST":             {{Master{AR: two}, ready}, {Master{RReady: true}, data}, {Slave: data}},
		"WLAST is not on t": {{Master{AW: two, W: last}, ready}},
		"WLAST is not":      {{Master{AW: two, W: beat}, ready}, {Master{W: beat}, ready}},
		"not an aligned":    {{Master{AW: Address{true, 2, 0, 2, Incr}}, ready}},
		"crosses 4 KiB":     {{Master{AR: Address{true, 4092, 1, 2, Incr}}, ready}},
	} {
		m := Monitor{Bytes: 4}
		for i, c := range cycles {
			err := m.Observe(c.Master, c.Slave)
			if broken := says != "" && i == len(cycles)-1; errors.Is(err, ErrRule) != broken || broken && !strings.Contains(err.Error(), says) {
				t.Errorf("%q, cycle %d: %v", says, i, err)
			}
		}
	}
}
