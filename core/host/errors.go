package host

import (
	"errors"
	"fmt"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qccg/qccg/internal/wire"
	"github.com/qccg/qccg/sdk"
)

var errClosed = errors.New("the plugins have been stopped")

// kindError is one of the sdk's errors to errors.Is, without repeating its words.
type kindError struct {
	kind    error
	message string
}

func (e *kindError) Error() string { return e.message }
func (e *kindError) Unwrap() error { return e.kind }

func errorOf(kind error, format string, args ...any) error {
	return &kindError{kind, fmt.Sprintf(format, args...)}
}

// fault is a failure after which the plugin is of no more use, though a new
// process may be. Its text continues a sentence that starts with the plugin's name.
type fault struct {
	what string
	// weight is what the fault takes from a call's allowance.
	weight int
	output string
}

func (f *fault) Error() string { return f.what }

func (f *fault) lastWords() string {
	if f.output == "" {
		return ""
	}
	return "\nthe end of its output:" + f.output
}

// A call gives up when the weights of its faults reach callAllowance, and a
// plugin is given up after maxRestarts in one run. The likelier a fault is to
// recur, and the longer it takes to see, the more it weighs.
const (
	callAllowance = 6
	maxRestarts   = 20

	killed  = 1 // by a signal from outside, or by the loss of a connection
	crashed = 2
	hung    = 3
)

func errorKinds() map[codes.Code]error {
	return map[codes.Code]error{
		codes.InvalidArgument: sdk.ErrInvalid, codes.FailedPrecondition: sdk.ErrUnavailable,
		codes.OutOfRange: sdk.ErrTooLarge, codes.ResourceExhausted: sdk.ErrExhausted,
	}
}

// reported is the error that a plugin sent as a gRPC status.
func (l *link) reported(s *status.Status) error {
	kind := errorKinds()[s.Code()]
	switch {
	case s.Code() == codes.Unimplemented:
		return fmt.Errorf("plugin %s does not serve version %d of the protocol, which this qccg speaks: %s",
			l.spec.name, wire.Version, l.spec.show(s.Message()))
	case s.Code() == codes.ResourceExhausted && strings.Contains(s.Message(), "larger than max"):
		kind = sdk.ErrTooLarge // this is gRPC's own word on a message above the receiver's limit
	}
	message := s.Message()
	if kind != nil {
		message = strings.TrimPrefix(message, kind.Error()+": ")
	}
	return errorOf(kind, "plugin %s: %s", l.spec.name, l.spec.show(message))
}

func (s *spec) malformed(cause error) error {
	return fmt.Errorf("plugin %s sent a malformed reply: %w", s.name, cause)
}

// plain puts a fault into a whole sentence, and leaves other errors as they are.
func (s *spec) plain(err error) error {
	if f := (*fault)(nil); errors.As(err, &f) {
		return fmt.Errorf("plugin %s %s%s", s.name, f.what, f.lastWords())
	}
	return err
}
