package bench

import (
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/evariste/evariste/gf"
)

func TestMain(m *testing.M) {
	if os.Getenv(meshNodeVariable) != "" {
		meshNode()
		return
	}
	if flag.Parse(); flag.Lookup("test.bench").Value.String() != "" {
		describeRun()
	}
	m.Run()
}

// describeRun prints what benchstat and the report need beside the results.
func describeRun() {
	fmt.Println("kernel:", gf.Kernel())
	if isalVersion != "" {
		fmt.Println("isal:", isalVersion)
	}
	for _, unit := range []string{"GB/s", "x-klauspost", "x-klauspost-serial", "x-isal", "x-multiplier", "x-bandwidth"} {
		fmt.Println("Unit", unit, "better=higher")
	}
}
