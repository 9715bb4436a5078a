package ocean

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

// Matching keeps the solvers that the setting "solver" allows, in the order
// that it asks for. That is a name, "name;graph_id=G", or a JSON object of
// conditions such as {"topology__type": "zephyr", "num_qubits__gte": 2000}.
func Matching(setting string, solvers []*sapi.Solver) ([]*sapi.Solver, error) {
	solvers = slices.Clone(solvers)
	if !strings.HasPrefix(setting, "{") {
		return slices.DeleteFunc(solvers, func(s *sapi.Solver) bool { return setting != "" && !named(setting, s.Identity) }), nil
	}
	var conditions map[string]any
	if err := json.Unmarshal([]byte(setting), &conditions); err != nil {
		return nil, fmt.Errorf("is not a JSON object: %w", err)
	}
	order, _ := conditions["order_by"].(string)
	delete(conditions, "order_by")
	facts := map[*sapi.Solver]map[string]any{}
	solvers = slices.DeleteFunc(solvers, func(s *sapi.Solver) bool {
		facts[s] = factsOf(s)
		for query, wanted := range conditions {
			if !holds(facts[s], strings.Split(query, "__"), wanted) {
				return true
			}
		}
		return false
	})
	order, descending := strings.CutPrefix(order, "-")
	path := strings.Split(order, ".")
	slices.SortStableFunc(solvers, func(a, b *sapi.Solver) int {
		if descending {
			a, b = b, a
		}
		sign, _ := compare(lookUp(facts[a], path), lookUp(facts[b], path))
		return sign
	})
	return solvers, nil
}

func named(setting string, identity sapi.Identity) bool {
	name, graph, pinned := strings.Cut(setting, ";graph_id=")
	is := func(escaped, text string) bool {
		plain, _ := url.PathUnescape(escaped)
		return escaped == text || plain == text
	}
	return is(name, identity.Name) && (!pinned || is(graph, identity.Version.GraphID))
}

// factsOf gathers what a condition may name: properties, parameters, and what Ocean derives.
func factsOf(s *sapi.Solver) map[string]any {
	facts := map[string]any{}
	_ = json.Unmarshal(s.Raw, &facts) // it has been decoded once already
	properties, _ := facts["properties"].(map[string]any)
	maps.Copy(facts, properties)
	p := &s.Properties
	for name := range p.Parameters {
		facts[name] = true
	}
	id := s.Identity.Name
	if graph := s.Identity.Version.GraphID; graph != "" {
		id += ";graph_id=" + graph
	}
	maps.Copy(facts, map[string]any{
		"id": id, "name": s.Identity.Name, "graph_id": s.Identity.Version.GraphID, "online": strings.EqualFold(s.Status, "online"),
		"qpu": p.Category == "qpu", "hybrid": p.Category == "hybrid", "software": p.Category == "software",
		"num_active_qubits": float64(len(p.Qubits)), "lower_noise": slices.Contains(p.Tags, "lower_noise"),
	})
	return facts
}

func lookUp(value any, path []string) any {
	for _, key := range path {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

func holds(facts map[string]any, query []string, wanted any) bool {
	last := len(query) - 1
	value := lookUp(facts, query[:last])
	sign, ordered := compare(value, wanted)
	switch query[last] {
	case "eq":
		return reflect.DeepEqual(value, wanted)
	case "lt":
		return ordered && sign < 0
	case "lte":
		return ordered && sign <= 0
	case "gt":
		return ordered && sign > 0
	case "gte":
		return ordered && sign >= 0
	case "available":
		return (value != nil) == (wanted == true)
	case "regex":
		text, isText := value.(string)
		matched, _ := regexp.MatchString(fmt.Sprintf("^(?:%v)$", wanted), text)
		return isText && matched
	case "in":
		return contains(wanted, value)
	case "contains":
		return contains(value, wanted)
	case "issubset":
		return subset(value, wanted)
	case "issuperset":
		return subset(wanted, value)
	case "covers":
		return covers(value, wanted)
	case "within":
		return covers(wanted, value)
	}
	return reflect.DeepEqual(lookUp(facts, query), wanted)
}

func compare(a, b any) (sign int, ordered bool) {
	switch x := a.(type) {
	case float64:
		y, ok := b.(float64)
		return cmp.Compare(x, y), ok
	case string:
		y, ok := b.(string)
		return cmp.Compare(x, y), ok
	}
	return 0, false
}

func contains(whole, part any) bool {
	switch whole := whole.(type) {
	case string:
		text, ok := part.(string)
		return ok && strings.Contains(whole, text)
	case []any:
		return slices.ContainsFunc(whole, func(item any) bool { return reflect.DeepEqual(item, part) })
	case map[string]any:
		key, _ := part.(string)
		return whole[key] != nil
	}
	return false
}

func subset(part, whole any) bool {
	items, ok := part.([]any)
	return ok && !slices.ContainsFunc(items, func(item any) bool { return !contains(whole, item) })
}

// covers says that a range holds a number, or both ends of another range.
func covers(outer, inner any) bool {
	if ends, ok := inner.([]any); ok {
		return len(ends) == 2 && covers(outer, ends[0]) && covers(outer, ends[1])
	}
	ends, _ := outer.([]any)
	if len(ends) != 2 {
		return false
	}
	low, ordered := compare(ends[0], inner)
	high, _ := compare(ends[1], inner)
	return ordered && low*high <= 0
}
