package main

import "github.com/spf13/cobra"

func newPluginsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugins",
		Short: "See, fetch, check and start plugins",
		Long: `Solvers and samplers are plugins, each a process of its own. Beside those that
are built in, a plugin is an executable qccg-plugin-NAME on PATH or in
~/.local/share/qccg/plugins, or whatever plugins.NAME.command names.`,
		Example: "  qccg plugins list",
	}
	cmd.AddCommand(
		newPluginsListCommand(),
		newPluginsInstallCommand(),
		newPluginsTestCommand(),
		newPluginsNewCommand(),
		newPluginsServeCommand(),
	)
	return cmd
}

// completePluginName completes a command's one argument.
func completePluginName(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return pluginNames(), cobra.ShellCompDirectiveNoFileComp
}
