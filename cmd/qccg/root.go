package main

import (
	"strings"

	"github.com/spf13/cobra"
)

func commands() []*cobra.Command {
	return []*cobra.Command{
		// One model.

		// Many solves, and pictures.

		// Instances and QUBOs.

		// The installation.
		newVersionCommand(),
	}
}

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "qccg",
		Short: "Solve two-stage robust optimisation problems, with proof",
		Long: `qccg solves two-stage robust optimisation problems exactly, with an annealer in
the loop, and proves what it reports. A model is an ordinary LP or MPS file.

Exit codes: 0 finished as asked; 1 failure; 2 bad input or settings;
3 infeasible or unbounded; 4 stopped by a limit or an interrupt.`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return badInput(err) })
	root.AddCommand(commands()...)
	root.InitDefaultCompletionCmd()
	blameUserForArguments(root)
	return root
}

// blameUserForArguments makes wrong arguments bad input, in cmd and all below it.
func blameUserForArguments(cmd *cobra.Command) {
	if !cmd.Runnable() {
		// Cobra would answer an unknown subcommand with the help and success.
		cmd.RunE = helpOrUnknownCommand
		cmd.Args = cobra.ArbitraryArgs
	}
	if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			if err := check(cmd, args); err != nil {
				return badInputf("%v\nUsage: %s", err, cmd.UseLine())
			}
			return nil
		}
	}
	for _, child := range cmd.Commands() {
		blameUserForArguments(child)
	}
}

func helpOrUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	var names []string
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return badInputf("unknown command %q; the commands are %s", args[0], strings.Join(names, ", "))
}
