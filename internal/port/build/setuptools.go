package build

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
)

const distClassArgument = "distclass=Abi3Distribution"

// distClass sets all three things in one place, after setuptools has read every source of settings.
// So it suits extensions however a script computes them, and those of pyproject.toml.
func distClass(floor capi.Floor) string {
	return fmt.Sprintf(`class Abi3Distribution(setuptools.Distribution):
    """Builds one abi3 wheel for CPython 3.%[1]d and later, and the usual wheel elsewhere."""

    def run_commands(self):
        if (
            self.ext_modules
            and sys.version_info >= (3, %[1]d)
            and sys.implementation.name == "cpython"
            and not sysconfig.get_config_var("Py_GIL_DISABLED")
        ):
            for module in self.ext_modules:
                module.py_limited_api = True
                module.define_macros = module.define_macros + [("Py_LIMITED_API", "0x%08[2]X")]
            self.get_option_dict("bdist_wheel")["py_limited_api"] = ("setup.py", "cp3%[1]d")
        setuptools.Distribution.run_commands(self)
`, int(floor), floor.Version().Hex())
}

func newSetupScript(floor capi.Floor) string {
	return "import sys\nimport sysconfig\n\nimport setuptools\n\n\n" + distClass(floor) + "\n\nsetuptools.setup(" + distClassArgument + ")\n"
}

func (p *Project) switchSetuptools(floor capi.Floor) (map[string]string, error) {
	text, found := p.scripts["setup.py"]
	if !found {
		if setting(p.scripts["pyproject.toml"], "tool", "setuptools", "ext-modules") == nil {
			return nil, errNoModules
		}
		return map[string]string{"setup.py": newSetupScript(floor)}, p.checkCommands()
	}
	code := codeOf(text)
	if err := errors.Join(p.checkCommands(), checkScript(text, code)); err != nil {
		return nil, err
	}
	imported := matches(code, `from +(setuptools|distutils\.core) +import +(\*|\([^)]*\bsetup\b|[^\n]*\bsetup\b)`)
	setups := slices.DeleteFunc(calls(code, `(?:^|[^\w.])((?:setuptools\.|distutils\.core\.)?setup)`), func(c call) bool {
		return !imported && !strings.Contains(code[c.start:c.open], ".")
	})
	if len(setups) == 0 || matches(code, `\bdef +setup\b|\bas +setup\b`) {
		return nil, errors.New("setup.py does not call setuptools' setup() itself")
	}
	var insertions []insertion
	for _, c := range setups {
		// It goes first, since Python 2 takes nothing after **keywords.
		if line := nextLine(text, c.open); strings.TrimSpace(code[c.open+1:line]) == "" {
			insertions = append(insertions, insertion{line, argumentIndent(code, c) + distClassArgument + ",\n"})
		} else if c.end == c.open+1 {
			insertions = append(insertions, insertion{c.end, distClassArgument})
		} else {
			insertions = append(insertions, insertion{c.open + 1, distClassArgument + ", "})
		}
	}
	classAt, importsAt := placesBefore(text, code, setups[0].start)
	imports := ""
	for _, module := range []string{"setuptools", "sys", "sysconfig"} {
		if !matches(code[:classAt], `(?m)^import +(\w+, *)*`+module+`(, *\w+)* *$`) {
			imports += "import " + module + "\n"
		}
	}
	blankLines := len(text[:classAt]) - len(strings.TrimRight(text[:classAt], "\n"))
	insertions = append(insertions, insertion{importsAt, imports}, insertion{classAt, strings.Repeat("\n", max(0, 3-blankLines)) + distClass(floor) + "\n\n"})
	text = insert(text, insertions...)
	// The command of distutils knows nothing of the abi3 suffix.
	if !matches(code, `setuptools\.command(\.| +import +)build_ext`) {
		text = regexp.MustCompile(`(?m)^([ \t]*from +)distutils(\.command(\.build_ext +import| +import +build_ext *$))`).ReplaceAllString(text, "${1}setuptools${2}")
		if matches(codeOf(text), `distutils\.command[^\n]*build_ext`) {
			return nil, errors.New("setup.py uses the build_ext of distutils, which ignores py_limited_api")
		}
	}
	return map[string]string{"setup.py": text}, nil
}

func argumentIndent(code string, c call) string {
	first := c.open + 1 + len(code[c.open+1:]) - len(strings.TrimLeft(code[c.open+1:], " \t\n"))
	if first == c.end {
		return indentAt(code, first) + "    "
	}
	return indentAt(code, first)
}

// checkCommands refuses a build whose commands are classes that were not read.
func (p *Project) checkCommands() error {
	if setting(p.scripts["pyproject.toml"], "tool", "setuptools", "cmdclass") != nil || matches(withoutComments(p.scripts["setup.cfg"]), `(?m)^cmdclass\b`) {
		return errors.New("its commands come from another file")
	}
	return nil
}

// checkScript refuses a script under which the class might set the tag, but not the macro or the suffix. It errs towards refusing.
func checkScript(text, code string) error {
	switch {
	case matches(code, `\bdistclass\b`):
		return errors.New("setup.py has a distclass of its own")
	case matches(code, `\b(skbuild|numpy\.distutils|setuptools_rust|mypycify|Pybind11Extension)\b`), matches(withoutComments(text), `["']cmake["']`):
		return errors.New("setup.py builds modules with another tool")
	case matches(withoutComments(text), `["']build_ext["']`) && !matches(code, `\bclass +\w+ *\([^)]*(?i:build_?ext)`) && !matches(code, `(setuptools|distutils|Cython)[^\n]*build_ext`) &&
		matches(code, `\bcmdclass\b`):
		return errors.New("setup.py takes its build_ext from another file")
	}
	for _, class := range regexp.MustCompile(`(?m)^([ \t]*)class +(\w+)[^\n]*\n(?:(?:[ \t]+[^\n]*)?\n)*`).FindAllStringSubmatch(code+"\n", -1) {
		body := class[0]
		takesOver := matches(body, `def +build_extension\b`) && !matches(body, `\.build_extension\(|define_macros`)
		if takesOver || matches(body, `def +(get_tag|get_ext_filename)\b|\.(define_macros|ext_modules|extensions) *=[^=]|\.(ext_modules|extensions)\.(append|extend|insert)\b`) {
			return fmt.Errorf("the class %s of setup.py changes how modules are built or named", class[2])
		}
	}
	return nil
}

// placesBefore returns where the top-level statement that holds an offset starts, with its comments and
// decorators, and where the last top-level import before that ends.
func placesBefore(text, code string, pos int) (statement, imports int) {
	depth, inImport, attached, sawCode := 0, false, false, false
	starts, lead := regexp.MustCompile(`^[^\s]`), -1 // lead is where the comments above a line start
	continues := regexp.MustCompile(`^(else|elif|except|finally)\b`)
	for start := 0; start <= pos && start < len(code); start = nextLine(code, start) {
		line := code[start:nextLine(code, start)]
		fresh := depth == 0 && !strings.HasSuffix(code[:start], "\\\n")
		if fresh && inImport {
			imports, inImport = start, false
		}
		switch {
		case fresh && text[start] == '#' && lead < 0 && sawCode:
			lead = start
		case fresh && text[start] == '#':
		case fresh && starts.MatchString(line) && !continues.MatchString(line):
			if !attached {
				if statement = start; lead >= 0 {
					statement = lead
				}
			}
			attached, lead = line[0] == '@', -1
			inImport = strings.HasPrefix(line, "import ") || strings.HasPrefix(line, "from ")
			sawCode = true
		default:
			lead = -1
		}
		for i := range len(line) {
			depth += nesting(line[i])
		}
	}
	if imports == 0 || imports > statement {
		imports = statement
	}
	return statement, imports
}
