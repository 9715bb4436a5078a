package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/sdk"
)

// exitCode is how the process ends. A command that has already said all there
// is to say returns one as its error, and nothing more is printed.
type exitCode int

const (
	exitOK        exitCode = 0 // finished as asked
	exitFailure   exitCode = 1
	exitBadInput  exitCode = 2 // a file, a flag or a setting is wrong
	exitNoOptimum exitCode = 3 // infeasible or unbounded
	exitStopped   exitCode = 4 // by a limit or an interrupt
)

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// inputError is core.ErrInput with the message of another error.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, core.ErrInput} }

// badInput marks err, unless it is nil, as the user's to cure.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// reportError prints a command's error, and returns the exit code for it.
func reportError(w io.Writer, err error) exitCode {
	var code exitCode
	switch {
	case err == nil:
		return exitOK
	case errors.As(err, &code):
		return code
	case isClosedOutput(err):
		return exitFailure // as under "| head": nobody is reading
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(w, "qccg: interrupted")
		return exitStopped
	case err == context.DeadlineExceeded: //nolint:errorlint // wrapped, it is some other deadline than the user's
		fmt.Fprintln(w, "qccg: time ran out")
		return exitStopped
	}
	printMessage(w, "qccg: "+err.Error())
	for _, cause := range []error{core.ErrInput, sdk.ErrInvalid, sdk.ErrUnavailable, sdk.ErrTooLarge} {
		if errors.Is(err, cause) {
			return exitBadInput
		}
	}
	return exitFailure
}

func isClosedOutput(err error) bool {
	failure, ok := errors.AsType[*fs.PathError](err)
	return ok && failure.Path == os.Stdout.Name() && errors.Is(failure, syscall.EPIPE) && failure.Error() == err.Error()
}
