package glpk

import (
	"fmt"

	"github.com/ebitengine/purego"

	"github.com/qccg/qccg/plugins/internal/native"
)

// Values from glpk.h.
const (
	kindInteger = 2

	boundsFree   = 1
	boundsLower  = 2
	boundsUpper  = 3
	boundsDouble = 4
	boundsFixed  = 5

	placeBasic = 1
	placeLower = 2
	placeUpper = 3
	placeFree  = 4
	placeFixed = 5

	scaleGeometric   = 0x01
	scaleEquilibrate = 0x10
	scalePowersOfTwo = 0x20

	statusFeasible   = 2
	statusInfeasible = 4
	statusOptimal    = 5

	messagesErrors   = 1
	messagesProgress = 2

	methodPrimal         = 1
	methodDualThenPrimal = 2
	branchPseudocost     = 5

	reasonHeuristic = 3
	reasonSelect    = 6

	stopObjective  = 0x07
	stopIterations = 0x08
	stopTime       = 0x09
	stopCallback   = 0x0D
)

// simplexControl is glp_smcp.
type simplexControl struct {
	messages, method, _, _    int32
	primalTol, dualTol, _     float64
	_, objectiveLimit         float64
	iterationLimit, _         int32
	outputPeriod, outputDelay int32
	_                         [4]int32
	_                         [33]float64
}

// searchControl is glp_iocp.
type searchControl struct {
	messages, branching, _   int32
	integerTol, objectiveTol float64
	timeLimit, _, _          int32
	callback, callbackInfo   uintptr
	_, _                     int32
	_                        float64
	_                        [9]int32
	roundingHeuristic, _     int32
	_                        uintptr
	_, _                     int32
	_                        [23]float64
}

type library struct {
	path, version string

	create, destroy, freeEnvironment, termHook, errorHook native.Function
	addColumns, addRows, setColumn, setRow, setKind       native.Function
	scale, unscale, standardBasis, factorize              native.Function
	initSimplex, simplex, status, iterations              native.Function
	columnPlace, rowPlace, setColumnPlace, setRowPlace    native.Function
	culprit, hasFactors, tableauRow, tableauColumn        native.Function
	initSearch, search, searchStatus, reason, terminate   native.Function
	bestNode, offer                                       native.Function

	setColumnBounds, setRowBounds func(p uintptr, k, kind int32, lower, upper float64)
	setCost                       func(p uintptr, j int32, cost float64)
	value, dual, bestValue        func(p uintptr, k int32) float64
	nodeBound                     func(tree uintptr, node int32) float64
	bestObjective                 func(p uintptr) float64
}

func load(path string) (*library, error) {
	file, err := native.Open(path, native.Names(
		[]string{"libglpk.so.40"},
		[]string{"libglpk.40.dylib", "/opt/homebrew/lib/libglpk.40.dylib"},
		[]string{"glpk_5_0.dll", "glpk_4_65.dll"})...)
	if err != nil {
		return nil, err
	}
	find := func(name string) native.Function { return file.Function("glp_" + name) }
	lib := &library{
		path: file.Path, create: find("create_prob"), destroy: find("delete_prob"),
		freeEnvironment: find("free_env"), termHook: find("term_hook"), errorHook: find("error_hook"),
		addColumns: find("add_cols"), addRows: find("add_rows"),
		setColumn: find("set_mat_col"), setRow: find("set_mat_row"), setKind: find("set_col_kind"),
		scale: find("scale_prob"), unscale: find("unscale_prob"),
		standardBasis: find("std_basis"), factorize: find("factorize"),
		initSimplex: find("init_smcp"), simplex: find("simplex"), status: find("get_status"), iterations: find("get_it_cnt"),
		columnPlace: find("get_col_stat"), rowPlace: find("get_row_stat"),
		setColumnPlace: find("set_col_stat"), setRowPlace: find("set_row_stat"),
		culprit: find("get_unbnd_ray"), hasFactors: find("bf_exists"),
		tableauRow: find("eval_tab_row"), tableauColumn: find("eval_tab_col"),
		initSearch: find("init_iocp"), search: find("intopt"), searchStatus: find("mip_status"),
		reason: find("ios_reason"), terminate: find("ios_terminate"),
		bestNode: find("ios_best_node"), offer: find("ios_heur_sol"),
	}
	var version func() string
	for _, f := range []struct {
		name   string
		target any
	}{
		{"version", &version}, {"set_col_bnds", &lib.setColumnBounds}, {"set_row_bnds", &lib.setRowBounds},
		{"set_obj_coef", &lib.setCost}, {"get_col_prim", &lib.value},
		{"get_row_dual", &lib.dual}, {"mip_col_val", &lib.bestValue}, {"mip_obj_val", &lib.bestObjective},
		{"ios_node_bound", &lib.nodeBound},
	} {
		if address := find(f.name); address != 0 {
			purego.RegisterFunc(f.target, uintptr(address))
		}
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	// The control structures are laid out as in these versions.
	if lib.version = version(); lib.version != "5.0" && lib.version != "4.65" {
		return nil, fmt.Errorf("%s has version %s, not 5.0 or 4.65", file.Path, lib.version)
	}
	return lib, nil
}
