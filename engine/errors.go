package engine

import (
	"errors"
	"fmt"
)

// Errors of these kinds can be told apart with errors.Is, and so can those of the context.
var (
	ErrOptions    = errors.New("an option is out of its range")
	ErrEmpty      = errors.New("the graph holds no edges")
	ErrAssignment = errors.New("the given partition does not fit the graph")
	ErrBalance    = errors.New("a bound on the balance was not met")
	ErrLimit      = errors.New("the graph is beyond a limit")
)

// A failure is of a kind, and says only its cause.
type failure struct{ kind, cause error }

func (f failure) Error() string   { return f.cause.Error() }
func (f failure) Unwrap() []error { return []error{f.kind, f.cause} }

func invalid(text string) error { return failure{ErrOptions, errors.New(text)} }

func outOfRange(what string, most int) error {
	return invalid(fmt.Sprintf("the number of %s must be from 1 to %d", what, most))
}
