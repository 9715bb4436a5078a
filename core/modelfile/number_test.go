package modelfile

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShortNumbersAreRoundedAsByStrconv(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 100_000 {
		digits := strconv.FormatUint(r.Uint64()>>r.IntN(64), 10)
		point := r.IntN(len(digits) + 1)
		number := digits[:point] + "." + digits[point:]
		want, err := strconv.ParseFloat(number, 64)
		if got, size := scanNumber([]byte(number + "x")); err != nil || got != want || size != len(number) {
			t.Fatalf("%s read as %v, of %d bytes (%v)", number, got, size, err)
		}
	}
}
