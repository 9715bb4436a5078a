package core

import "github.com/qccg/qccg/core/internal/adversary"

// ForcePolicies makes a small model take the proof that is meant for large ones.
func (o *Options) ForcePolicies(sparse bool) {
	o.force = adversary.Force{Policies: true, Sparse: sparse}
}
