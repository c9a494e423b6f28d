package link

import (
	"bytes"
	"crypto/sha256"
	"slices"
)

// A frame is of one of two kinds, and shows which. A confirmation is the mark and a digest.
// Every other frame is data.
//
// Correct nodes relay bytes that faulty ones chose, so data can look like a confirmation. It
// is then escaped with one more byte, in every call, whether that confirms or not. A byte in
// front of all frames would not fit beside the longest data, and would cost a copy of it.
const (
	mark = "\xffconfirm"
	// ConfirmationSize is the length of a confirmation.
	ConfirmationSize = len(mark) + sha256.Size
)

func isConfirmation(frame []byte) bool {
	return len(frame) == ConfirmationSize && bytes.HasPrefix(frame, []byte(mark))
}

// escape returns the frame that carries data.
func escape(data []byte) []byte {
	if isConfirmation(data) {
		return append(slices.Clip(data), 0)
	}
	return data
}

// Data returns the data in a frame, or nil unless it has the length that is due.
func Data(frame []byte, due int) []byte {
	switch {
	case len(frame) == due+1 && isConfirmation(frame[:due]):
		return frame[:due]
	case len(frame) == due && !isConfirmation(frame):
		return frame
	}
	return nil
}
