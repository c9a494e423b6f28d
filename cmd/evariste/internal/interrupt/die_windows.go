package interrupt

import (
	"os"

	"golang.org/x/sys/windows"
)

// Die ends the process with the status that Windows gives one that Ctrl-C ended.
func Die(*Signal) {
	status := windows.STATUS_CONTROL_C_EXIT
	os.Exit(int(int32(status)))
}

// outputIsBroken is never asked, since Windows has no SIGPIPE. There the write fails like any other.
func outputIsBroken() bool { return false }
