package demo

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/evariste/evariste/rs"
)

func TestReadsAllOfItsInput(t *testing.T) {
	var out strings.Builder
	err := Run(t.Context(), &out, iotest.HalfReader(bytes.NewReader(make([]byte, 1_400_000))))
	if err != nil || !strings.Contains(out.String(), "1400000 bytes") {
		t.Errorf("got %v, after:\n%s", err, &out)
	}
	if err := Run(t.Context(), io.Discard, iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failed read gave %v", err)
	}
}

type wrongRebuild struct{ *rs.Code }

func (c wrongRebuild) Reconstruct(shards [][]byte) error {
	defer func() { shards[3][0]++ }()
	return c.Code.Reconstruct(shards)
}

type wrongEncode struct{ *rs.Code }

func (wrongEncode) Encode([][]byte) error { return nil }

type wrongReport struct{ *rs.Code }

func (c wrongReport) Correct(shards [][]byte) (rs.Report, error) {
	_, err := c.Code.Correct(shards)
	return rs.Report{Checked: true}, err
}

func TestFaultyCodecsAreCaught(t *testing.T) {
	code, err := rs.New(data, parity)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []codec{wrongRebuild{code}, wrongEncode{code}, wrongReport{code}} {
		if err := run(t.Context(), io.Discard, strings.NewReader(strings.Repeat("some content", 9)), c); !errors.Is(err, ErrMismatch) {
			t.Errorf("%T: got %v", c, err)
		}
	}
}

func TestAWrongVerdictIsCaught(t *testing.T) {
	value := []byte("value")
	right := verdict{Digest: sha256.Sum256(value), Isolated: []int{liar}}
	if err := judge([]verdict{right, {Failure: "isolated"}, right, right}, value); err != nil {
		t.Error(err)
	}
	for _, wrong := range []verdict{{Isolated: right.Isolated}, {Digest: right.Digest}, {Digest: right.Digest, Isolated: right.Isolated, Failure: "no value"}} {
		if err := judge([]verdict{right, right, right, wrong}, value); !errors.Is(err, ErrMismatch) {
			t.Errorf("%+v: got %v", wrong, err)
		}
	}
}

func TestAWrongDecisionOverCutLinksIsCaught(t *testing.T) {
	value := []byte("value")
	right, unsure := verdict{Digest: sha256.Sum256(value)}, verdict{Failure: "unknown", Unknown: true}
	if unknown, err := countUnknown([]verdict{unsure, right, unsure, unsure}, value); unknown != 3 || err != nil {
		t.Errorf("got %d, %v", unknown, err)
	}
	for _, wrong := range []verdict{{}, {Digest: right.Digest, Failure: "no value"}} {
		if _, err := countUnknown([]verdict{unsure, right, wrong}, value); !errors.Is(err, ErrMismatch) {
			t.Errorf("%+v: got %v", wrong, err)
		}
	}
}
