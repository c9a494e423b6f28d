// Package option has the settings that travel in a call's context. Package protocol sets them.
package option

import "context"

type (
	runKey     struct{}
	confirmKey struct{}
)

// WithRun names the run.
func WithRun(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, runKey{}, name)
}

// Run returns the run's name, which is empty if it has none.
func Run(ctx context.Context) string {
	name, _ := ctx.Value(runKey{}).(string)
	return name
}

// WithoutConfirming turns the confirming round off.
func WithoutConfirming(ctx context.Context) context.Context {
	return context.WithValue(ctx, confirmKey{}, false)
}

// Confirming reports whether the confirming round is on.
func Confirming(ctx context.Context) bool { return ctx.Value(confirmKey{}) == nil }
