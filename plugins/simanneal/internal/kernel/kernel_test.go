package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomBatch has coefficients that span all of T, so sums wrap round and every
// bit of the arithmetic counts. The degrees vary from zero up.
func randomBatch[T Lane](set Set, n int) (b *Batch[T], linear []T) {
	r := rand.New(rand.NewPCG(uint64(n), 0))
	b = &Batch[T]{
		Start: []int{0}, State: Vectors[T](n), Field: Vectors[T](n),
		Thresholds: make([]T, 1<<8+Lanes[T]()), TableBits: 8, Live: Lanes[T](),
	}
	for i := range n {
		for _, j := range r.Perm(n)[:r.IntN(n)] {
			if j != i {
				b.Neighbor, b.Weight = append(b.Neighbor, int32(j)), append(b.Weight, T(r.Uint64()))
			}
		}
		b.Start, linear = append(b.Start, len(b.Neighbor)), append(linear, T(r.Uint64()))
	}
	b.Scatter(set, linear, r.Uint64)
	for k := range b.Thresholds {
		b.Thresholds[k] = T(r.Uint64())
	}
	return b, linear
}

func testWidth[T Lane](t *testing.T) {
	for _, n := range []int{1, 2, 7, 40} {
		want, linear := randomBatch[T](Portable, n)
		want.Sweep(Portable, 9)
		if !slices.Equal(want.Field, fieldsAfresh(want, linear)) {
			t.Errorf("%d variables: the kept fields are wrong", n)
		}
		for _, set := range Supported() {
			got, _ := randomBatch[T](set, n)
			got.Sweep(set, 4)
			got.Sweep(set, 5)
			if !slices.Equal(got.State, want.State) || !slices.Equal(got.Field, want.Field) || got.Random != want.Random {
				t.Errorf("%d variables: %s differs from the portable kernel", n, set)
			}
		}
	}
}

func fieldsAfresh[T Lane](b *Batch[T], linear []T) []T {
	lanes := Lanes[T]()
	fields := make([]T, len(b.Field))
	for place, bit := range b.State {
		i, lane := place/lanes, place%lanes
		fields[place] += linear[i]
		for k := b.Start[i]; k < b.Start[i+1]; k++ {
			fields[int(b.Neighbor[k])*lanes+lane] += b.Weight[k] & bit
		}
	}
	return fields
}

func TestKernelsAgreeBitForBit(t *testing.T) {
	t.Logf("this processor runs %v", Supported())
	t.Run("int8", testWidth[int8])
	t.Run("int16", testWidth[int16])
	t.Run("int32", testWidth[int32])
	t.Run("int64", testWidth[int64])
}
