package modelfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/internal/testenv"
)

// readOnly names a file. If it is set, the test binary only reads that, so that the process's cost is the reader's.
const readOnly = "QCCG_BENCHMARK_READ"

func TestMain(m *testing.M) {
	path := os.Getenv(readOnly)
	if path == "" {
		m.Run()
		return
	}
	read, err := Read(path, Options{})
	if err != nil {
		panic(err)
	}
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		panic(err)
	}
	nonzeros := 0
	for _, row := range read.Rows {
		nonzeros += len(row.Terms)
	}
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	fmt.Println(strings.Fields(peak)[0], nonzeros)
}

// sparseModel has ten nonzeros in each row and, on average, five in each column, scattered at random.
func sparseModel(nonzeros int) *model.Model {
	const perRow, perColumn = 10, 5
	r := rand.New(rand.NewPCG(1, 1))
	m := &model.Model{}
	for j := range nonzeros / perColumn {
		m.AddVariable(model.Variable{Name: fmt.Sprintf("ship_%d_%d", j/1000, j%1000), Role: model.Recourse, Upper: math.Inf(1)})
		m.Objective.Terms = append(m.Objective.Terms, model.Term{Variable: j, Coefficient: float64(1 + r.IntN(1000))})
	}
	band := len(m.Variables) / perRow
	for i := range nonzeros / perRow {
		terms := make([]model.Term, perRow)
		for k := range terms {
			terms[k] = model.Term{Variable: k*band + r.IntN(band), Coefficient: float64(1+r.IntN(100_000)) / 1000}
		}
		m.AddRow(fmt.Sprintf("demand_%d", i), float64(r.IntN(500)), math.Inf(1), terms...)
	}
	return m
}

// BenchmarkRead reads one file here and with HiGHS, each in a process of its
// own. It reports the ratio of their CPU times, and our peak memory.
func BenchmarkRead(b *testing.B) {
	for _, millions := range []int{1, 10} {
		for _, format := range []string{"lp", "mps"} {
			b.Run(fmt.Sprintf("%s/%dM", format, millions), func(b *testing.B) {
				nonzeros := millions * 1_000_000
				path := save(b, "model."+format, write(b, format, sparseModel(nonzeros)))
				var ours, theirs, kilobytes float64
				for b.Loop() {
					reader := exec.CommandContext(b.Context(), os.Args[0])
					reader.Env = append(os.Environ(), readOnly+"="+path)
					kilobytes = max(kilobytes, measure(b, reader, nonzeros))
					ours += (reader.ProcessState.UserTime() + reader.ProcessState.SystemTime()).Seconds()
					theirs += measure(b, exec.CommandContext(b.Context(), testenv.Python(b), "testdata/time_highs.py", path), nonzeros)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(ours/float64(b.N), "cpu-s")
				b.ReportMetric(ours/theirs, "cpu/HiGHS")
				b.ReportMetric(1024*kilobytes/float64(nonzeros), "B/nonzero")
			})
		}
	}
}

// measure runs a reader, which prints a measurement and the nonzeros that it read.
func measure(b *testing.B, reader *exec.Cmd, nonzeros int) (measurement float64) {
	out, err := reader.CombinedOutput()
	found := 0
	if _, scanErr := fmt.Sscan(string(out), &measurement, &found); err != nil || scanErr != nil || found != nonzeros {
		b.Fatalf("%v read %d of %d nonzeros: %v\n%s", reader, found, nonzeros, err, out)
	}
	return measurement
}
