// Package highs is the solver plugin for the HiGHS library, which it loads at
// run time.
package highs

import (
	"context"
	"fmt"
	"strings"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/sdk"
)

// Plugin returns a new instance. Instances solve side by side.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "highs",
		Version: "1.0.0",
		Options: []sdk.Option{
			{Name: "library", Default: "", Help: "path of the HiGHS shared library; empty looks in the usual places"},
			{Name: "options", Default: "", Help: "HiGHS's own options, such as \"presolve=off random_seed=3\""},
		},
		Solver: &solver{},
	}
}

type solver struct {
	driver.Solver
	detail string
}

func (s *solver) Configure(_ context.Context, setup sdk.Setup) error {
	lib, err := load(setup.Options.String("library"))
	if err != nil {
		return fmt.Errorf("%w: HiGHS did not load (%w); run `qccg plugins install highs`, or set plugins.highs.library",
			sdk.ErrUnavailable, err)
	}
	b := &backend{lib: lib}
	if err := b.parseOptions(setup.Options.String("options")); err != nil {
		return fmt.Errorf("%w: plugins.highs.options: %w", sdk.ErrInvalid, err)
	}
	s.Backend, s.detail = b, fmt.Sprintf("HiGHS %s (%s)", lib.version, lib.path)
	return nil
}

func (s *solver) Describe() sdk.Traits { return sdk.Traits{Detail: s.detail} }

type backend struct {
	lib *library
	// options are the user's, which beat the plugin's own choices.
	options map[string]string
}

func (b *backend) parseOptions(text string) error {
	fields := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if len(fields) == 0 {
		return nil
	}
	h := b.create()
	defer h.destroy()
	b.options = map[string]string{}
	for _, field := range fields {
		name, value, ok := strings.Cut(field, "=")
		switch {
		case !ok:
			return fmt.Errorf("%q is not of the form name=value", field)
		case reserved(name):
			return fmt.Errorf("%s cannot be set: it would write files or logs, or change what an answer means", name)
		case !h.setText(name, value):
			return fmt.Errorf("HiGHS has no option %q that takes the value %q", name, value)
		}
		b.options[name] = value
	}
	return nil
}

func reserved(name string) bool {
	for _, part := range []string{
		"file", "write_", "log_", "output_flag", "objective_", "_gap", "solve_relaxation", "time_limit",
		"infinite_", "_matrix_value", "user_", "allow_unbounded",
	} {
		if strings.Contains(name, part) {
			return true
		}
	}
	return false
}
