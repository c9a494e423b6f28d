package testenv

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// CheckZeroValues calls each method on the zero value of each type. Every one must say that no
// constructor made its receiver, in its error or else in a panic.
func CheckZeroValues(t *testing.T, types ...reflect.Type) {
	t.Helper()
	for _, typ := range types {
		value := reflect.New(typ)
		for i := range value.NumMethod() {
			name := value.Type().Method(i).Name
			for length := range 3 {
				complaint, mustComplain := callWithLength(t.Context(), value.Method(i), length)
				if mustComplain && !strings.Contains(complaint, "not made by") {
					t.Errorf("%v.%s, with arguments of length %d: %s", typ, name, length, complaint)
				}
			}
		}
	}
}

// callWithLength calls a method with slices of the given length, and returns its error or its panic.
// A method that has no error to return, and does not panic, is excused.
func callWithLength(ctx context.Context, method reflect.Value, length int) (complaint string, mustComplain bool) {
	defer func() {
		if cause := recover(); cause != nil {
			complaint, mustComplain = fmt.Sprint(cause), true
		}
	}()
	typ := method.Type()
	var args []reflect.Value
	for i := range typ.NumIn() {
		switch in := typ.In(i); {
		case in == reflect.TypeFor[context.Context]():
			args = append(args, reflect.ValueOf(ctx))
		case in.Kind() == reflect.Slice:
			args = append(args, reflect.MakeSlice(in, length, length))
		default:
			args = append(args, reflect.Zero(in))
		}
	}
	call := method.Call
	if typ.IsVariadic() {
		call = method.CallSlice
	}
	for _, result := range call(args) {
		if result.Type() == reflect.TypeFor[error]() {
			return fmt.Sprint(result), true
		}
	}
	return "", false
}
