package main

import (
	"context"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/qccg/qccg/plugins/dwave/simulator"
)

func newSimulateDWaveCommand() *cobra.Command {
	var (
		config simulator.Config
		port   uint16
		faults []string
	)
	cmd := &cobra.Command{
		Use:   "simulate-dwave",
		Short: "Serve a simulation of D-Wave's service, to try the dwave sampler",
		Long: `Serve a SIMULATION of D-Wave's Solver API on this machine, until interrupted. No
quantum hardware is involved and nothing is billed: the QPU is simulated annealing
of the embedded problem, and its times come from a model. Any token is accepted.

It prints the variables to set in another terminal, and then a line for each job.

The faults that --fault takes:
` + faultList(),
		Example: `  qccg simulate-dwave --port 8484   # runs until Ctrl-C
  qccg simulate-dwave --topology zephyr --dead-qubits 0.04 --noise 0.01   # a flawed chip`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if config.Topology == "zephyr" && !cmd.Flags().Changed("size") {
				config.Size = 12
			}
			config.Log = cmd.ErrOrStderr()
			server, err := simulator.New(config)
			if err != nil {
				return badInput(err)
			}
			defer server.Close()
			if err := injectFaults(server, faults); err != nil {
				return badInput(err)
			}
			return serveSimulation(cmd, server, port)
		},
	}
	flags := cmd.Flags()
	flags.Uint16Var(&port, "port", 0, "port on 127.0.0.1; 0 takes a free one")
	flags.StringVar(&config.Topology, "topology", "pegasus", "graph of the QPU: pegasus or zephyr")
	flags.IntVar(&config.Size, "size", 16, "size of the graph; for zephyr the default is 12")
	flags.Float64Var(&config.DeadQubits, "dead-qubits", 0, "share of the qubits that are dead")
	flags.Float64Var(&config.DeadCouplers, "dead-couplers", 0, "share of the other couplers that are dead")
	flags.Float64Var(&config.Noise, "noise", 0, "standard deviation of the error in each coefficient, where J spans -1 to 1")
	flags.Float64Var(&config.Flips, "flips", 0, "chance that a qubit is read wrongly")
	flags.Uint64Var(&config.Seed, "seed", 1, "seed of the dead qubits, the noise and the annealing")
	flags.StringSliceVar(&faults, "fault", nil, "a fault to strike at its next chances, as `NAME[=TIMES]`; repeatable")
	return cmd
}

func faultList() string {
	var list strings.Builder
	faults := simulator.Faults()
	for _, name := range slices.Sorted(maps.Keys(faults)) {
		fmt.Fprintf(&list, "\n  %-18s %s", name, faults[name])
	}
	return list.String()
}

func injectFaults(server *simulator.Server, faults []string) error {
	for _, fault := range faults {
		name, count, counted := strings.Cut(fault, "=")
		if !counted {
			count = "1"
		}
		times, err := strconv.Atoi(count)
		if err != nil || times < 1 {
			return fmt.Errorf("--fault %q: TIMES must be a whole number from 1", fault)
		}
		if err := server.Inject(name, times); err != nil {
			return err
		}
	}
	return nil
}

func serveSimulation(cmd *cobra.Command, server *simulator.Server, port uint16) error {
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "This is a SIMULATION of D-Wave's service: no quantum hardware, no bill. Ctrl-C ends it.")
	fmt.Fprintf(cmd.OutOrStdout(), "export DWAVE_API_ENDPOINT=http://%s/ DWAVE_API_TOKEN=not-a-real-token\n", listener.Addr())
	web := &http.Server{Handler: server, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(cmd.Context(), func() { _ = web.Close() })
	if err := web.Serve(listener); cmd.Context().Err() == nil {
		return err
	}
	jobs, charged := server.Jobs(), 0.0
	for _, job := range jobs {
		charged += job.Charged
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "jobs: %d; seconds that would have been charged: %.4f\n", len(jobs), charged)
	return nil
}
