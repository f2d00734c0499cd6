package plan

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/interp"
	"github.com/abikit/abikit/internal/cpython/target"
)

// ParseBuild is [target.ParseBuild], but also takes any name of a Python, for the build that
// serves that Python and as many later ones as can be: cp311-abi3 for 3.11, cp315-abi3.abi3t for abi3t.
func ParseBuild(ctx context.Context, name string, scheme target.Scheme) (build target.Build, platform string, err error) {
	if build, platform, err = target.ParseBuild(name, scheme); err == nil || !interp.IsName(name) {
		return build, platform, err
	}
	python, err := interp.Version(ctx, name)
	if err != nil {
		return build, "", err
	}
	tag := "cp" + target.Python{Version: python.Version}.Digits()
	switch {
	case !python.FreeThreaded:
		tag += "-abi3"
	case python.Version >= target.FirstABI3T:
		tag += "-abi3.abi3t"
	default:
		tag += "-cp" + python.Digits() // it has no Stable ABI
	}
	return target.ParseBuild(tag, scheme)
}

func isMacro(arg string) bool {
	return strings.HasPrefix(arg, "Py_") && !isModuleFile(arg) && !isWheel(arg)
}
func isRange(arg string) bool {
	return strings.IndexAny(arg, "0123456789") == 0 && !isModuleFile(arg) && !isWheel(arg)
}
func isWheel(arg string) bool { return strings.HasSuffix(strings.ToLower(arg), ".whl") }

func isModuleFile(arg string) bool {
	return strings.HasSuffix(arg, ".so") || strings.HasSuffix(strings.ToLower(arg), ".pyd")
}

// lastElement drops the folders of a path from any system.
func lastElement(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

func nameQueries(ctx context.Context, args []string, scheme target.Scheme) ([]query, error) {
	queries := make([]query, len(args))
	for i, arg := range args {
		var err error
		switch q, name := &queries[i], lastElement(arg); {
		case isModuleFile(name):
			var exact bool
			q.module, _ = target.SplitModuleFile(name)
			q.platform = platformOfFile(name)
			if q.build, exact, err = target.FromFileName(name, scheme); !exact {
				q.note = name + ` does not say what it was built for: this is the oldest target that fits, and "abikit audit" finds the real one`
			}
		case isWheel(name):
			if _, err = target.ParseWheelName(name); err == nil {
				fields := strings.Split(name[:len(name)-len(".whl")], "-")
				q.build, q.platform, err = target.ParseBuild(strings.Join(fields[len(fields)-3:], "-"), scheme)
			}
		default:
			q.build, q.platform, err = ParseBuild(ctx, arg, scheme)
		}
		if err != nil {
			return nil, err
		}
	}
	return queries, nil
}

// platformOfFile is the platform that a file name implies, or else the nearest to this machine.
func platformOfFile(name string) string {
	tag := target.PlatformOfFile(name)
	if host, _, _ := target.ResolvePlatform(""); tag == "" && host.OS == target.Windows {
		return "linux"
	}
	return tag
}

// chooseFiles says who picks each module file among args, if those of one module share a folder.
func chooseFiles(args []string, platformName string, scheme target.Scheme) ([]File, error) {
	var modules []string
	names := map[string][]string{}
	for _, arg := range args {
		name := lastElement(arg)
		if module, _ := target.SplitModuleFile(name); isModuleFile(name) && !slices.Contains(names[module], name) {
			if names[module] = append(names[module], name); len(names[module]) == 1 {
				modules = append(modules, module)
			}
		}
	}
	var files []File
	for _, module := range modules {
		longest := slices.MaxFunc(names[module], func(a, b string) int { return len(a) - len(b) }) // has the triplet, if any does
		platform, _, err := target.ResolvePlatform(cmp.Or(platformName, platformOfFile(longest)))
		if err != nil {
			return nil, err
		}
		for i, chosenBy := range target.Choose(names[module], platform, scheme) {
			files = append(files, File{names[module][i], chosenBy.String()})
		}
	}
	return files, nil
}
