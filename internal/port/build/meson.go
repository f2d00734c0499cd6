package build

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
)

// mesonOption turns the Limited API off for the Pythons that lack it. It is the one switch that both Meson
// and meson-python's tag obey, and it can only be set in project().
func mesonOption(floor capi.Floor, indent string) string {
	return strings.ReplaceAll(fmt.Sprintf(`'python.allow_limited_api=' + run_command(
  find_program('python', 'python3'), '-c',
  'import sys, sysconfig; print(sys.version_info >= (3, %d) and sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED"))',
  check: true,
).stdout().strip().to_lower()`, int(floor)), "\n", "\n"+indent)
}

func (p *Project) switchMeson(floor capi.Floor) (map[string]string, error) {
	texts, modules, libraries := map[string]string{}, 0, false
	for name, text := range p.scripts {
		if path.Base(name) != "meson.build" {
			continue
		}
		code := codeOf(text)
		if matches(code, `\b(shared_module|subproject)\s*\(`) {
			return nil, fmt.Errorf("%s may build a module without extension_module()", name)
		}
		var insertions []insertion
		for _, c := range calls(code, `\.(extension_module)`) {
			insertions, modules = append(insertions, lastArgument(text, code, c, fmt.Sprintf("limited_api: '%s'", floor))...), modules+1
		}
		texts[name], libraries = insert(text, insertions...), libraries || matches(code, `library\s*\(`)
	}
	text := texts["meson.build"]
	code := codeOf(text)
	projects := calls(code, `(?m)^\s*(project)`)
	if modules == 0 || len(projects) != 1 {
		return nil, errNoModules
	}
	project := projects[0]
	var insertions []insertion
	switch options := regexp.MustCompile(`default_options\s*:\s*(\S)`).FindStringSubmatchIndex(code[:project.end]); {
	case p.Mentions("allow_limited_api"), options != nil && code[options[2]] != '[':
		return nil, errors.New("the default_options of meson.build are not a plain list")
	case options == nil:
		insertions = lastArgument(text, code, project, "default_options: ["+mesonOption(floor, "  ")+"]")
	default:
		indent := indentAt(text, options[2]) + "  "
		insertions = []insertion{{options[3], "\n" + indent + mesonOption(floor, indent) + ","}}
	}
	if text = endLine(text); libraries { // they may include Python.h too
		insertions = append(insertions, insertion{nextLine(text, project.end), fmt.Sprintf(
			"\nif get_option('python.allow_limited_api')\n  add_project_arguments('-DPy_LIMITED_API=0x%08x', language: ['c', 'cpp'])\nendif\n", floor.Version().Hex())})
	}
	texts["meson.build"] = insert(text, insertions...)
	var ok bool
	if texts["pyproject.toml"], ok = withSetting(p.scripts["pyproject.toml"], "tool.meson-python", "limited-api", "true"); !ok {
		return nil, errors.New("tool.meson-python.limited-api cannot be added to pyproject.toml")
	}
	return texts, nil
}
