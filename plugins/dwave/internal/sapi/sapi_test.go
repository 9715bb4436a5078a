package sapi

import (
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"
)

// The encoded values in these tests were made by dwave-cloud-client 0.14.8.

func TestEncode(t *testing.T) {
	p := &Properties{Qubits: []int{0, 1, 2, 4}, Couplers: [][2]int{{0, 1}, {0, 4}, {1, 2}, {1, 4}, {2, 4}}}
	problem := &QP{Linear: map[int]float64{0: 0.5, 1: -0.25, 4: 0}, Quadratic: map[[2]int]float64{{0, 1}: 1, {0, 4}: 0, {1, 4}: -0.5}}
	data := problem.Encode(p)
	text, _ := json.Marshal(data)
	if want := `{"format":"qp","lin":"AAAAAAAA4D8AAAAAAADQvwAAAAAAAPh/AAAAAAAAAAA=","quad":"AAAAAAAA8D8AAAAAAAAAAAAAAAAAAOC/"}`; string(text) != want {
		t.Errorf("got %s, want %s", text, want)
	}
	if back, err := DecodeQP(data, p); err != nil || !reflect.DeepEqual(back, problem) {
		t.Errorf("it decodes to %v, %v", back, err)
	}
	data.Quad = data.Quad[8:]
	if _, err := DecodeQP(data, p); err == nil {
		t.Error("a missing coupler went unnoticed")
	}
}

func TestReadings(t *testing.T) {
	for occurrences, count := range map[string]int{`,"num_occurrences":"BwAAAA=="`: 7, "": 1} {
		var answer QPAnswer
		text := `{"format":"qp","active_variables":"AAAAAAEAAAAEAAAA","solutions":"YA==","energies":"AAAAAAAAAsA="` + occurrences + "}"
		if err := json.Unmarshal([]byte(text), &answer); err != nil {
			t.Fatal(err)
		}
		active, readings, err := answer.Readings()
		if err != nil || !reflect.DeepEqual(active, []int{0, 1, 4}) || !reflect.DeepEqual(readings, []Reading{{[]byte{0, 1, 1}, -2.25, count}}) {
			t.Errorf("got %v, %v, %v", active, readings, err)
		}
	}
}

func TestMinTimeLimit(t *testing.T) {
	p := Properties{MinTimeCurve: [][2]float64{{10, 3}, {1024, 3}, {4096, 10}}}
	for variables, want := range map[int]float64{1: 3, 1024: 3, 2560: 6.5, 4096: 10, 9999: 10} {
		if got := p.MinTimeLimit(variables, 0, 0); got != want {
			t.Errorf("%d variables need %v s, want %v", variables, got, want)
		}
	}
}

func TestRetryAfter(t *testing.T) {
	for value, want := range map[string]time.Duration{"": 0, "soon": 0, "7": 7 * time.Second, time.Now().Add(time.Hour).UTC().Format(http.TimeFormat): time.Hour} {
		if got := retryAfter(http.Header{"Retry-After": {value}}); got > want || got < want*9/10 {
			t.Errorf("%q asks for %v, want %v", value, got, want)
		}
	}
}

func TestQuoteCutsNoTokenInHalf(t *testing.T) {
	c := &Client{Token: "SECRET-0123456789"}
	got := c.Quote("a\x1b\n" + strings.Repeat("x", maxMessage-12) + c.Token + " and more")
	if strings.Contains(got, "SECRET") || !strings.HasPrefix(got, "a x") || !strings.HasSuffix(got, "...") {
		t.Errorf("got %q", got)
	}
}
