package main

import (
	"cmp"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// versionFlag adds --version, which cobra answers. Left to add the flag itself, it would take -v too.
func versionFlag(root *cobra.Command) {
	root.Flags().Bool("version", false, "print the version")
	root.Version = "unknown"
	if build, ok := debug.ReadBuildInfo(); ok {
		root.Version = describeBuild(build)
	}
}

// describeBuild returns the module's version and Go's. A build in a checkout has a version
// that names its commit, and one from a plain copy of the source has "(devel)".
func describeBuild(build *debug.BuildInfo) string {
	return cmp.Or(build.Main.Version, "(devel)") + ", built with " + build.GoVersion
}
