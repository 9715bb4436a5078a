package report_test

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"image/png"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/core/report"
	"github.com/qccg/qccg/core/study"
	"github.com/qccg/qccg/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "save a picture of each page in this folder")

const markup = `</svg></td><img src=x><script>document.title="ran"</script>&amp;"'`

// awkwardResult has thousands of variables, and names that would be markup if they were not escaped.
func awkwardResult() *core.Result {
	r := &core.Result{
		Model: markup, Status: core.Optimal, Stop: core.Finished, Objective: new(32336.0), Bound: new(32336.0), Gap: new(0.0),
		Method: core.QCCG, Solver: "highs", Sampler: markup, Encoding: core.Full, Certify: core.Proven, Seconds: 1.5, Warnings: []string{markup},
		FirstStage: map[string]float64{markup: 1, "容量[東京]": 2.5, "a\u202eb\x1b[2J": 3, strings.Repeat("long", 80): -400},
		WorstCase:  map[string]float64{"g_1": 1, "g_2": 0.2, "g_10": 0, markup: 0.6},
	}
	for k := range 5000 {
		r.FirstStage[fmt.Sprintf("size[%d]", k)] = float64(k % 3 * (k % 400))
	}
	for k := range 6 {
		short := 9000 / math.Pow(3, float64(k))
		r.Scenarios = append(r.Scenarios, r.WorstCase)
		r.Iterations = append(r.Iterations, core.Iteration{
			Number: k + 1, Master: "annealed", MasterValue: new(32336 - short/2), Objective: new(32336 + short/4), Bound: new(32336 - short),
			Seconds: core.Phases{Master: 0.02, Encode: 0.03, Sample: 0.04 * float64(k), Search: 0.01, Proof: 0.05}, QUBOBits: 30 + 150*k,
			BitsByKind: map[string]int{markup: 30, "slack": 150 * k}, UsableShare: new(1 / float64(k+1)), Delta: new(short / 2), DeltaExact: k == 5,
		})
	}
	return r
}

func awkwardStudy() []study.Row {
	var rows []study.Row
	for budget := range 6 {
		for k, c := range study.Cross(study.Configuration{}, []core.Method{core.CCG, core.Benders, core.QCCG}, []string{"simanneal", markup}, []core.Encoding{core.Reduced}) {
			row := study.Row{
				Run:    study.Run{Model: markup, Vary: "Γ<b>", Value: new(float64(budget)), Configuration: c},
				Status: core.Optimal, Stop: core.Finished, Objective: new(30000 + 2000*math.Sqrt(float64(budget))), PaperGap: new(0.0),
				Iterations: 3 + k, Seconds: float64((k+1)*(budget+1)) / 50,
			}
			if c.Sampler == markup {
				row.Status, row.Objective = core.Feasible, new(*row.Objective+500)
			}
			rows = append(rows, row)
		}
	}
	last := &rows[len(rows)-1]
	last.Status, last.Stop, last.Objective, last.Message = study.Failed, core.Failure, nil, markup
	return rows
}

func startBrowser(t *testing.T) context.Context {
	t.Helper()
	program, err := exec.LookPath("chromium")
	if err != nil {
		testenv.Missing(t, "there is no chromium on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// Every page must meet these, at every width.
var soundness = []string{
	`document.title.endsWith(" · qccg")`,
	`document.querySelectorAll("img, b").length == 0 && document.scripts.length == 1`,
	`performance.getEntriesByType("resource").length == 0`,
	`document.documentElement.scrollWidth <= document.documentElement.clientWidth`,
	`[...document.querySelectorAll("svg text")].every((text) => {
		const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
		return inner.left >= outer.left - 1 && inner.right <= outer.right + 1 && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
	})`,
	`!/NaN|Inf\b|ZgotmplZ/.test(document.body.innerHTML)`,
}

const helpers = `
	var texts = (selector) => [...document.querySelectorAll(selector)].filter((e) => !e.closest("[hidden]")).map((e) => e.textContent);
	var filter = (words) => { const box = document.querySelector("input"); box.value = words; box.dispatchEvent(new Event("input")); return true; };
	true`

func TestPagesInBrowser(t *testing.T) {
	browser := startBrowser(t)
	name := fmt.Sprintf("%q", markup)
	infeasible := &core.Result{Model: "plant.lp", Status: core.Infeasible, Stop: core.Finished, Method: core.CCG,
		Scenarios: []map[string]float64{{"demand": 3}}, Conflict: []string{"capacity", markup}}
	for _, test := range []struct {
		name   string
		write  func(io.Writer) error
		checks []string
	}{
		{"result", func(w io.Writer) error { return report.WriteResultPage(w, awkwardResult()) }, []string{
			`texts("h1")[0] == ` + name,
			`/^Proven optimal.* at most 32336,/.test(texts("#verdict"))`,
			`texts("figure:has(svg path) h2").join() == "Bounds by iteration,Time by phase,QUBO size,Usable samples,The annealer's error, δ"`,
			`texts("details:first-child tbody tr").length == 5004`,
			`[` + name + `, "容量[東京]", "a\\u202eb\\x1b[2J"].every((name) => texts("td").includes(name))`,
			`filter("SIZE[4997") && texts("details:first-child td").join() == "size[4997],394" && texts("output")[0] == "1 of 5004" && filter("")`,
		}},
		{"infeasible", func(w io.Writer) error { return report.WriteResultPage(w, infeasible) }, []string{
			`texts("#verdict.negative").length == 1 && texts("svg").length == 0`,
			`["capacity", "demand = 3"].every((text) => texts("td").includes(text))`,
		}},
		{"study", func(w io.Writer) error { return report.WriteStudyPage(w, awkwardStudy()) }, []string{
			`texts("#verdict")[0].startsWith("24 runs: 18 proven optimal, 5 feasible with the gap open, 1 failed; as Γ<b> goes from 0 to 5")`,
			`["Γ<b>", "ccg, benders, qccg simanneal"].every((text) => texts("figure:first-child text").includes(text))`,
			`texts("details:last-child tbody tr").length == 24 && texts("details:first-child tbody tr").length == 4`,
			`texts(".note")[0].endsWith(` + name + `)`,
		}},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			if err := test.write(w); err != nil {
				t.Error(err)
			}
		}))
		drive(t, browser, chromedp.Navigate(server.URL))
		server.Close()
		check(t, browser, test.name, append([]string{helpers}, test.checks...))
		for _, width := range []int64{1200, 390} {
			drive(t, browser, chromedp.EmulateViewport(width, 900))
			check(t, browser, fmt.Sprint(test.name, " at ", width), soundness)
			saveScreenshot(t, browser, fmt.Sprintf("%s-%d.png", test.name, width))
		}
	}
}

func drive[T any](t *testing.T, browser context.Context, action chromedp.Action[T]) T {
	t.Helper()
	value, err := chromedp.Run(browser, action)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func check(t *testing.T, browser context.Context, page string, expressions []string) {
	t.Helper()
	for _, expression := range expressions {
		if !drive(t, browser, chromedp.Evaluate[bool](expression)) {
			t.Errorf("%s: this is false: %s", page, expression)
		}
	}
}

func saveScreenshot(t *testing.T, browser context.Context, name string) {
	t.Helper()
	if *screenshots == "" {
		return
	}
	picture := drive(t, browser, chromedp.FullScreenshot(100))
	if err := os.WriteFile(filepath.Join(*screenshots, name), picture, 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestVerdictClaimsOnlyWhatIsProven(t *testing.T) {
	for want, r := range map[string]core.Result{
		"at least 7, and no plan does better": {Status: core.Optimal, Maximize: true, Objective: new(7.0)},
		"Proven optimal to within 1%":         {Status: core.Optimal, Objective: new(7.0), Gap: new(0.01)},
		"no plan does better is not proven":   {Status: core.AssumedOptimal, Objective: new(7.0)},
		"a better plan may reach 5":           {Status: core.Feasible, Objective: new(7.0), Bound: new(5.0)},
		"No plan was proven, and no bound":    {Status: core.Unknown},
		"samples, 50% were usable":            {Iterations: []core.Iteration{{Number: 1, QUBOBits: 3, UsableShare: new(0.5)}}},
		"The assumed bound is false":          {Status: core.Feasible, AssumedRefuted: true},
	} {
		var page strings.Builder
		if err := report.WriteResultPage(&page, &r); err != nil || !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %q (%v)", want, err)
		}
	}
}

func TestPlotFormats(t *testing.T) {
	for format, valid := range map[string]func([]byte) bool{
		"svg": func(data []byte) bool {
			return xml.Unmarshal(data, new(struct{})) == nil && bytes.Contains(data, []byte(">objective<"))
		},
		"png": func(data []byte) bool {
			picture, err := png.Decode(bytes.NewReader(data))
			return err == nil && picture.Bounds().Dx() == 1650
		},
		"pdf": func(data []byte) bool {
			return bytes.HasPrefix(data, []byte("%PDF-")) && bytes.Contains(data, []byte("/FontFile2"))
		},
	} {
		var result, sweep bytes.Buffer
		err := errors.Join(report.WriteResultPlot(&result, format, awkwardResult()), report.WriteStudyPlot(&sweep, format, awkwardStudy()))
		if err != nil || !valid(result.Bytes()) || !valid(sweep.Bytes()) {
			t.Errorf("a plot is no valid %s (%v)", format, err)
		}
	}
	if err := report.WriteResultPlot(io.Discard, "svg", &core.Result{Status: core.Infeasible}); !errors.Is(err, report.ErrNothingToPlot) {
		t.Errorf("a result without bounds gives %v", err)
	}
}

func TestPlotsOfExtremeValues(t *testing.T) {
	for _, values := range [][]float64{{0}, {5, 5}, {1e9, 1e9 + 1e-6}, {-1e-300, 1e-300}, {1e-9, 3e-9}, {-1e308, 1, 1e308}, {1e15, 2e15}} {
		r := &core.Result{Status: core.Feasible}
		for k := range values {
			r.Iterations = append(r.Iterations, core.Iteration{Number: k + 1, Bound: &values[k]})
		}
		var svg strings.Builder
		err := report.WriteResultPlot(&svg, "svg", r)
		// There are two axis labels and a legend, and each axis needs a tick.
		if s := svg.String(); err != nil || strings.Contains(s, "NaN") || strings.Contains(s, "Inf") || strings.Count(s, "<text") < 5 {
			t.Errorf("%v: %v\n%s", values, err, s)
		}
	}
}
