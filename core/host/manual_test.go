//go:build unix

package host

import (
	"os"
	"regexp"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/qccg/qccg/internal/testenv"
	"github.com/qccg/qccg/sdk"
	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

func example[M proto.Message](t *testing.T, message M) M {
	page, err := os.ReadFile(testenv.Root(t) + "/docs/protocol.md")
	must(t, err)
	block := regexp.MustCompile("(?s)```textproto " + string(proto.MessageName(message).Name()) + "\n(.*?)```").FindSubmatch(page)
	must(t, prototext.Unmarshal(block[1], message))
	return message
}

// The manual's requests go as they are to a real solver.
func TestManualShowsWhatASolverSends(t *testing.T) {
	r := newRig(t, "real", keys{"command": []string{testenv.Binary(t), "__plugin", "simplex"}})
	clear(r.specs["real"].options)
	client := pb.NewSolverServiceClient(r.solver().(*solver).link.conn)
	_, err := client.Load(t.Context(), example(t, &pb.LoadRequest{}))
	must(t, err)
	got, err := client.Solve(t.Context(), example(t, &pb.SolveRequest{}))
	must(t, err)
	want := example(t, &pb.SolveResponse{}).Solutions
	wantSame(t, len(got.Solutions), len(want))
	for k, s := range got.Solutions {
		wantSame(t, []any{s.Status, s.Point, s.Duals, s.Ray}, []any{want[k].Status, want[k].Point, want[k].Duals, want[k].Ray})
	}
	wantSame(t, got.Solutions[0].GetObjective(), want[0].GetObjective())
}

func TestManualShowsWhatASamplerSends(t *testing.T) {
	wantSame(t, proto.Equal(example(t, &pb.SampleRequest{}).Qubo, encodeQUBO(smallQUBO())), true)
	samples, err := decodeSamples(example(t, &pb.SampleResponse{}), smallQUBO(), nil)
	must(t, err)
	wantSame(t, samples.Samples[0], sdk.Sample{Bits: []byte{0, 1, 0}, Energy: -3, Count: 2})
}
