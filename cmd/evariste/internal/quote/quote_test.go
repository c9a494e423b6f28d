package quote

import (
	"encoding/json"
	"testing"
)

func TestOnlyWhatATerminalWouldNotShowIsEscaped(t *testing.T) {
	for _, c := range []struct{ text, name, line string }{
		{`C:\Zoë's "a b"`, `C:\Zoë's "a b"`, `C:\Zoë's "a b"`},
		{"\ufffd", "\ufffd", "\ufffd"},
		{"", `""`, ""},
		{`"a"`, `"\"a\""`, `"a"`},
		{"a\nb\r\x1b[2K", `"a\nb\r\x1b[2K"`, `a\nb\r\x1b[2K`},
		{"\x7f\u009b\u202e\u2028", `"\x7f\u009b\u202e\u2028"`, `\x7f\u009b\u202e\u2028`},
		{"Zo\xeb\x9b", `"Zo\xeb\x9b"`, `Zo\xeb\x9b`},
	} {
		if name, line := Name(c.text), Line(c.text); name != c.name || line != c.line {
			t.Errorf("%q: got %s and %s, want %s and %s", c.text, name, line, c.name, c.line)
		}
	}
}

func TestJSONKeepsItsValue(t *testing.T) {
	const value, want = "ë\n\x7f\u009b\u202e\U000e0001", `"ë\n\u007f\u009b\u202e\udb40\udc01"`
	encoded, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	safe := JSON(encoded)
	var got string
	if err := json.Unmarshal(safe, &got); err != nil || got != value || string(safe) != want {
		t.Errorf("got %s, which is %q, %v", safe, got, err)
	}
}
