package highs

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/qccg/qccg/plugins/internal/native"
)

// Values from HiGHS's headers.
const (
	statusError = -1

	modelOptimal               = 7
	modelInfeasible            = 8
	modelUnboundedOrInfeasible = 9
	modelUnbounded             = 10
	modelObjectiveBound        = 11
	modelTimeLimit             = 13
	modelIterationLimit        = 14
	modelUnknown               = 15
	modelSolutionLimit         = 16
	modelInterrupt             = 17

	solutionFeasible = 2
	basisNonbasic    = 4

	callbackSimplex = 1
	callbackIPM     = 2
	callbackMIP     = 6

	ruleParallelRowsAndColumns = 1 << 13

	strategyDual   = 1
	strategyPrimal = 4
)

type library struct {
	path, version string

	create, destroy, run, modelStatus                      native.Function
	addCols, addRows, setColBounds, setRowBounds, setCosts native.Function
	setIntegrality, setSolution, setBasis                  native.Function
	solution, basis, dualRay, primalRay                    native.Function
	setInt, setText, intInfo, int64Info, doubleInfo        native.Function
	setCallback, startCallback, stopCallback               native.Function

	setDouble func(h uintptr, name string, value float64) int32
	setOffset func(h uintptr, offset float64) int32
}

func load(path string) (*library, error) {
	file, err := native.Open(path, native.Names(
		[]string{"libhighs.so", "libhighs.so.1"}, []string{"libhighs.dylib"}, []string{"highs.dll"})...)
	if err != nil {
		return nil, err
	}
	find := func(name string) native.Function { return file.Function("Highs_" + name) }
	lib := &library{
		path: file.Path, create: find("create"), destroy: find("destroy"), run: find("run"),
		modelStatus: find("getModelStatus"),
		addCols:     find("addCols"), addRows: find("addRows"), setCosts: find("changeColsCostBySet"),
		setColBounds: find("changeColsBoundsBySet"), setRowBounds: find("changeRowsBoundsBySet"),
		setIntegrality: find("changeColsIntegralityByRange"), setSolution: find("setSolution"), setBasis: find("setBasis"),
		solution: find("getSolution"), basis: find("getBasis"), dualRay: find("getDualRay"), primalRay: find("getPrimalRay"),
		setInt: find("setIntOptionValue"), setText: find("setStringOptionValue"),
		intInfo: find("getIntInfoValue"), int64Info: find("getInt64InfoValue"), doubleInfo: find("getDoubleInfoValue"),
		setCallback: find("setCallback"), startCallback: find("startCallback"), stopCallback: find("stopCallback"),
	}
	setDouble, setOffset, sizeOfInt := find("setDoubleOptionValue"), find("changeObjectiveOffset"), find("getSizeofHighsInt")
	major, minor, patch := find("versionMajor"), find("versionMinor"), find("versionPatch")
	if err := file.Err(); err != nil {
		return nil, err
	}
	if size := sizeOfInt.Call(0); size != 4 {
		return nil, fmt.Errorf("%s was built with integers of %d bytes, not 4", file.Path, size)
	}
	purego.RegisterFunc(&lib.setDouble, uintptr(setDouble))
	purego.RegisterFunc(&lib.setOffset, uintptr(setOffset))
	lib.version = fmt.Sprintf("%d.%d.%d", major.Call(), minor.Call(), patch.Call())
	return lib, nil
}

// interrupter is the one callback of the process, as purego never frees one.
// It always asks HiGHS to stop: see [handle.run].
var interrupter struct {
	once    sync.Once
	address uintptr
}

func interruptCallback() uintptr {
	interrupter.once.Do(func() {
		interrupter.address = purego.NewCallback(func(_, _, _ uintptr, interrupt *int32, _ uintptr) uintptr {
			if interrupt != nil {
				*interrupt = 1
			}
			return 0
		})
	})
	return interrupter.address
}

// cString is the address of text's bytes followed by a zero.
func cString(text string) unsafe.Pointer { return native.First(append([]byte(text), 0)) }
