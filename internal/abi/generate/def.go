package generate

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/abikit/abikit/manifest"
)

const banner = `Generated from the Stable ABI manifest by "abikit manifest generate %s". Do not edit.`

// Def returns python3.def or python3t.def, from which dlltool and lib.exe make an import library.
// With ForwardTo, it is instead the definition from which a linker makes the forwarding DLL.
func Def(o Options) ([]byte, error) {
	versioned, err := o.versionedDLL()
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "; "+banner+"\nLIBRARY \"%s.dll\"\nEXPORTS\n", "def", o.dllStem())
	for _, item := range o.windowsSymbols() {
		out.WriteString("    " + item.Name)
		if o.ForwardTo != "" {
			out.WriteString("=" + versioned + "." + item.Name)
		}
		if item.Kind == manifest.Data {
			out.WriteString(" DATA")
		}
		out.WriteByte('\n')
	}
	return out.Bytes(), nil
}

// versionedDLL returns the name without its extension, as forwarders spell it.
func (o Options) versionedDLL() (string, error) {
	name, err := o.forwardTo("python" + o.python().Digits() + ".dll")
	if stem := len(name) - len(".dll"); stem > 0 && strings.EqualFold(name[stem:], ".dll") {
		name = name[:stem]
	}
	return name, err
}
