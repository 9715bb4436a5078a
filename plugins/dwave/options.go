package dwave

import (
	"fmt"
	"math"
	"strings"

	"github.com/qccg/qccg/plugins/dwave/internal/ocean"
	"github.com/qccg/qccg/sdk"
)

const (
	modeQPU    = "qpu"
	modeHybrid = "hybrid"
	modeCQM    = "cqm"
)

// The default caps use the same share of a Leap quota, which counts a hybrid solver's second as a twentieth.
const (
	capByMode        = -1.0
	defaultQPUCap    = 5.0
	defaultHybridCap = 100.0
)

func declaredOptions() []sdk.Option {
	return []sdk.Option{
		{Name: "mode", Default: modeQPU, Choices: []string{modeQPU, modeHybrid, modeCQM}, Help: "a QPU, the hybrid QUBO solver, or the hybrid solver that takes constraints"},
		{Name: "max_seconds", Default: capByMode, Help: "most charged time in a run; -1 means 5 on a QPU and 100 on a hybrid solver"},
		{Name: "solver", Default: "", Harmless: true, Help: "a solver's name, or a JSON object of conditions; empty leaves it to dwave.conf, then takes the best"},
		{Name: "chain_strength", Default: 1.414, Help: "qpu: strength of the chains, in units of the RMS coupling times the root of the mean degree"},
		{Name: "annealing_time", Default: 0.0, Help: "qpu: microseconds for one read; 0 is the solver's default"},
		{Name: "time_limit", Default: 0.0, Help: "hybrid, cqm: seconds for one job; never less than the solver's minimum"},
		{Name: "profile", Default: "", Harmless: true, Help: "section of dwave.conf, in place of DWAVE_PROFILE"},
		{Name: "region", Default: "", Harmless: true, Help: "region such as eu-central-1, in place of DWAVE_API_REGION"},
		{Name: "endpoint", Default: "", Help: "URL of the Solver API, in place of DWAVE_API_ENDPOINT"},
		{Name: "config_file", Default: "", Help: "the only dwave.conf to read, in place of DWAVE_CONFIG_FILE"},
		{Name: "token", Default: "", Secret: true, Help: "Leap token; better kept in dwave.conf or DWAVE_API_TOKEN"},
	}
}

type options struct {
	mode                                                string
	maxSeconds, chainStrength, annealingTime, timeLimit float64
}

func readOptions(values sdk.Values) (options, error) {
	o := options{
		mode: values.String("mode"), maxSeconds: values.Float("max_seconds"), chainStrength: values.Float("chain_strength"),
		annealingTime: values.Float("annealing_time"), timeLimit: values.Float("time_limit"),
	}
	if o.maxSeconds == capByMode {
		o.maxSeconds = defaultHybridCap
		if o.mode == modeQPU {
			o.maxSeconds = defaultQPUCap
		}
	}
	switch {
	case !(o.maxSeconds >= 0):
		return o, badOption("max_seconds", o.maxSeconds, "be at least 0, or -1 for the default")
	case !(o.chainStrength > 0) || math.IsInf(o.chainStrength, 1):
		return o, badOption("chain_strength", o.chainStrength, "be positive and finite")
	case !(o.annealingTime >= 0) || math.IsInf(o.annealingTime, 1):
		return o, badOption("annealing_time", o.annealingTime, "be finite and at least 0")
	case !(o.timeLimit >= 0) || math.IsInf(o.timeLimit, 1):
		return o, badOption("time_limit", o.timeLimit, "be finite and at least 0")
	}
	return o, nil
}

func badOption(name string, value float64, rule string) error {
	return fmt.Errorf("%w: plugins.dwave.%s is %v, and must %s", sdk.ErrInvalid, name, value, rule)
}

func loadSettings(values sdk.Values) (ocean.Settings, error) {
	arguments := ocean.Settings{}
	for _, key := range []string{"solver", "region", "endpoint", "token"} {
		arguments[key] = ocean.Value{Text: strings.TrimSpace(values.String(key)), Source: "plugins.dwave." + key}
	}
	return ocean.Load(values.String("config_file"), values.String("profile"), arguments)
}
