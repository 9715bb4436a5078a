package stages

import (
	"errors"
	"fmt"
)

// ErrInput is wrapped by every error that a change of the model, the options or
// a file would cure.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Refuse returns an error that is [ErrInput], with the given text alone.
func Refuse(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
