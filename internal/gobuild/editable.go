package gobuild

import (
	_ "embed"
	"encoding/json"
	"os"
	"strings"
)

//go:embed editable.py
var editableHook []byte

// addEditableHook adds what stands in for the python folder: a .pth file that puts the folder on
// sys.path, and that installs the import hook of editable.py.
func (p *project) addEditableHook(files map[string][]byte, module, suffix string) error {
	abikit, _ := os.Executable() // the hook also looks on PATH
	settings := map[string]string{
		"module": module, "file": strings.ReplaceAll(module, ".", "/") + suffix,
		"project": p.dir, "abikit": abikit, "python": p.pythonRoot(),
	}
	data, err := json.Marshal(settings)
	hook := "_abikit_editable_" + strings.ReplaceAll(module, ".", "_")
	files[hook+".py"], files[hook+".json"] = editableHook, data
	// Type checkers read a path from a .pth file, but run none of its code.
	files[hook+".pth"] = []byte("import " + hook + "\n")
	if root := p.pythonRoot(); root != "" && !strings.ContainsFunc(root, func(r rune) bool { return r < ' ' || r > '~' }) {
		files[hook+".pth"] = []byte(root + "\nimport " + hook + "\n")
	}
	return err
}
