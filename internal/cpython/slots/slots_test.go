package slots

import (
	"testing"

	"github.com/abikit/abikit/manifest"
)

func TestMeaningOfNumbers(t *testing.T) {
	for _, c := range []struct{ got, want Slot }{
		{InModule(2), Slot{"Py_mod_exec", 5, false}},
		{InType(2), Slot{"Py_bf_releasebuffer", 9, false}},
		{InType(77), Slot{"Py_am_await", 5, true}},
		{InModule(85), Slot{"Py_mod_exec", 15, false}},
		{InModule(65), Slot{}},
		{InType(0), Slot{}},
		{InType(-1), Slot{}},
		{InModule(Count), Slot{}},
	} {
		if c.got != c.want {
			t.Errorf("got %+v, want %+v", c.got, c.want)
		}
	}
	if newest := manifest.Builtin().Newest(); Newest != newest {
		t.Errorf("the table ends at 3.%d, and the manifest at %s: run scripts/refresh", Newest, newest)
	}
}
