package rmat

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Prefix starts the text of a Spec where it stands in place of a file.
const Prefix = "rmat:"

const form = "write " + Prefix + "scale=S,edge-factor=F, and ,seed=N if you like"

// Parse returns the valid Spec that text names: Prefix, then settings such as
// scale=20,edge-factor=16,seed=1 in any order. The seed is 1 if it is left out.
func Parse(text string) (Spec, error) {
	values := map[string]uint64{}
	settings := strings.FieldsFunc(strings.TrimPrefix(text, Prefix), func(c rune) bool { return c == ',' })
	for _, setting := range settings {
		name, digits, _ := strings.Cut(strings.TrimSpace(setting), "=")
		if !slices.Contains([]string{"scale", "edge-factor", "seed"}, name) {
			return Spec{}, fmt.Errorf("%q is not a setting; %s", name, form)
		}
		if _, repeated := values[name]; repeated {
			return Spec{}, fmt.Errorf("%s is given twice; give it once", name)
		}
		bits := 63
		if name == "seed" {
			bits = 64
		}
		value, err := strconv.ParseUint(digits, 10, bits)
		if err != nil {
			return Spec{}, fmt.Errorf("%s must be a whole number from 0 and below 2^%d, not %q", name, bits, digits)
		}
		values[name] = value
	}
	for _, name := range []string{"scale", "edge-factor"} {
		if _, given := values[name]; !given {
			return Spec{}, fmt.Errorf("%s is missing; %s", name, form)
		}
	}
	spec := Spec{Scale: int(values["scale"]), EdgeFactor: int(values["edge-factor"]), Seed: 1}
	if seed, given := values["seed"]; given {
		spec.Seed = seed
	}
	return spec, spec.Validate()
}

// String returns the one spelling of s that has every setting, in order.
func (s Spec) String() string {
	return fmt.Sprintf("%sscale=%d,edge-factor=%d,seed=%d", Prefix, s.Scale, s.EdgeFactor, s.Seed)
}
