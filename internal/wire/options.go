package wire

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

// CheckOptions reports the first fault in a plugin's declarations.
func CheckOptions(options []*pb.Option) error {
	seen := map[string]bool{}
	for _, o := range options {
		name := o.GetName()
		text, isText := DecodeValue(o.GetDefaultValue()).(string)
		switch {
		case name == "" || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") != "":
			return fmt.Errorf("the option %q needs a name of lower-case letters, digits and underscores", name)
		case slices.Contains(HostKeys(), name):
			return fmt.Errorf("the option %q needs another name: qccg keeps that one for itself", name)
		case seen[name]:
			return fmt.Errorf("the option %q is declared twice", name)
		case DecodeValue(o.GetDefaultValue()) == nil:
			return fmt.Errorf("the option %q needs a default that is a bool, an int, a float64 or a string", name)
		case len(o.GetChoices()) > 0 && (!isText || text != "" && !slices.Contains(o.GetChoices(), text)):
			return fmt.Errorf("the option %q needs a default that is one of its choices", name)
		}
		seen[name] = true
	}
	return nil
}
