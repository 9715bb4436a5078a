package main

import (
	"testing"

	"github.com/qccg/qccg/sdk/sdktest"
)

func TestConformance(t *testing.T) { sdktest.Run(t, plugin(), sdktest.Options{}) }
