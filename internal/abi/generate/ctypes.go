package generate

import (
	"bytes"
	_ "embed"
	"fmt"
	"strings"

	"github.com/abikit/abikit/manifest"
)

//go:embed ctypes_test.py.txt
var ctypesTest string

// CtypesTest returns Lib/test/test_stable_abi_ctypes.py, which looks every symbol up in the
// interpreter that runs it.
func CtypesTest(o Options) ([]byte, error) {
	var tables bytes.Buffer
	fmt.Fprintf(&tables, "VERSION = (3, %d)\n\n", o.python().Version)
	tables.WriteString("# Feature macro: whether Windows builds define it. None means that some do.\nFEATURES = {\n")
	for _, feature := range o.items(isFeature) {
		fmt.Fprintf(&tables, "    %q: %s,\n", feature.Name, map[string]string{"yes": "True", "no": "False", "maybe": "None"}[feature.Windows])
	}
	tables.WriteString("}\n\n# Symbol, the minor version that added it, and the feature macro that it depends on.\nSYMBOLS = (\n")
	for _, item := range o.items(manifest.Item.IsSymbol) {
		fmt.Fprintf(&tables, "    (%q, %d, %q),\n", item.Name, item.Added, item.IfDef)
	}
	tables.WriteString(")\n")
	return fmt.Appendf(nil, "# "+banner+"\n%s", "ctypes-test", strings.Replace(ctypesTest, "@TABLES@\n", tables.String(), 1)), nil
}
