package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/cpython/target"
)

const platformFlagHelp = "a wheel's platform `tag`, or linux, windows or macos (default: this machine)"

type targetOptions struct {
	platform, scheme, format, module, python string
	macros                                   []string
	tables                                   bool
}

func newTargetCommand() *cobra.Command {
	var options targetOptions
	cmd := &cobra.Command{
		Use:   "target [TARGET... | RANGE | WHEEL... | FILE... | -D MACRO...]",
		Short: "Show the macros, file name, wheel tag and link library that belong together",
		Long: `Shows what must be in step for one build of an extension, and who loads the result.

A TARGET is a wheel tag (cp39-abi3, cp315-abi3.abi3t, cp314-cp314t) or a variant of the
version 4 draft, with an optional version (A to F, such as D or E:3.8). Macros, a wheel's name
or a file name lead back to their target; only names are read, never files. Several files
of one module show which interpreter picks which. A RANGE gives the fewest builds that cover it.`,
		Example: `  abikit target cp39-abi3 --platform win_amd64
  cc -shared -fPIC $(abikit target cp39-abi3 --format flags) ...
  abikit target -D Py_LIMITED_API=0x030b0000
  abikit target spam.abi3.so spam.abi3t.so
  abikit target 3.9-3.15,3.14t,3.15t
  abikit target --tables --scheme draft`,
		RunE: func(cmd *cobra.Command, args []string) error {
			answer, err := options.answer(args)
			if err != nil {
				return err
			}
			return answer.print(cmd.OutOrStdout(), options.format)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.platform, "platform", "", platformFlagHelp)
	flags.StringVar(&options.scheme, "scheme", "shipped", "`names` to use: shipped, or draft (the version 4 draft's, never shipped)")
	flags.StringVar(&options.format, "format", "text", "`form` of the output: text, json, flags, cflags or ldflags")
	flags.StringVar(&options.module, "module", "", "the module's `name`, for the file name")
	flags.StringArrayVarP(&options.macros, "define", "D", nil, "find the target that this `macro` selects; repeatable")
	flags.StringVar(&options.python, "python", "", "with -D: the `version` whose headers are used, such as 3.14t")
	flags.BoolVar(&options.tables, "tables", false, `print the "builds on" and "runs on" tables, for the given targets or the usual ones`)
	return cmd
}

// A targetQuery is a build, with what its argument said about the module and the platform.
type targetQuery struct {
	build            target.Build
	module, platform string
	note             string
}

func (o targetOptions) answer(args []string) (targetAnswer, error) {
	scheme := target.Scheme(o.scheme)
	answer := targetAnswer{Schema: 1, Scheme: scheme, Builds: []target.Description{}}
	if scheme != target.Shipped && scheme != target.Draft {
		return answer, fmt.Errorf("--scheme is shipped or draft, not %q", o.scheme)
	}
	platform, _, err := target.ResolvePlatform(o.platform)
	if err != nil {
		return answer, err
	}
	var queries []targetQuery
	switch macros := slices.Concat(o.macros, args); {
	case len(o.macros) > 0 || o.python != "" || len(args) > 0 && isMacro(args[0]):
		if i := slices.IndexFunc(args, func(arg string) bool { return !isMacro(arg) }); i >= 0 {
			return answer, fmt.Errorf("give either macros and --python, or %q", args[i])
		}
		queries, err = macroQuery(macros, o.python)
	case len(args) == 0 && o.tables:
		queries, err = nameQueries(usualTargets(scheme), scheme)
	case len(args) == 0:
		err = errors.New("name a target such as cp39-abi3, a range, a wheel, a file or macros\nSee \"abikit target --help\"")
	case isRange(args[0]):
		var wanted target.Set
		wanted, err = target.ParseSet(strings.ReplaceAll(strings.Join(args, ","), ",,", ","))
		answer.Covers, queries = wanted.String(), coverQueries(wanted, platform, scheme)
	default:
		if queries, err = nameQueries(args, scheme); err == nil {
			answer.Files, err = chooseFiles(args, o.platform, scheme)
		}
	}
	if err != nil {
		return answer, err
	}
	for _, query := range queries {
		description, err := target.Describe(query.build, cmp.Or(o.module, query.module, "NAME"), cmp.Or(o.platform, query.platform), scheme)
		if err != nil {
			return answer, err
		}
		if query.note != "" {
			description.Notes = append(description.Notes, query.note)
		}
		answer.Builds = append(answer.Builds, description)
	}
	answer.tables = o.tables
	return answer, nil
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

func usualTargets(scheme target.Scheme) []string {
	if scheme == target.Draft {
		return []string{"B:3.10", "B:3.11", "B:3.12", "B:3.13", "B:3.14", "C:3.14", "D:3.12", "D:3.14", "D:3.15"}
	}
	return []string{"cp39-abi3", "cp312-abi3", "cp314-cp314", "cp314-cp314t", "cp314-abi3", "cp315-abi3", "cp315-abi3t", "cp315-abi3.abi3t"}
}

func coverQueries(wanted target.Set, platform target.Platform, scheme target.Scheme) []targetQuery {
	var queries []targetQuery
	for _, build := range target.Cover(wanted, platform, scheme) {
		queries = append(queries, targetQuery{build: build})
	}
	if single, ok := target.CoverWithOne(wanted, platform); ok && len(queries) > 1 {
		queries[len(queries)-1].note = fmt.Sprintf(`"abikit sdk --target %s:%s" covers the whole range with one build, if the source treats PyObject as opaque`, single.Variant(), single.Floor)
	}
	return queries
}

func macroQuery(macros []string, python string) ([]targetQuery, error) {
	var headers target.Python
	if python != "" {
		var err error
		if headers, err = target.ParsePython(python); err != nil {
			return nil, err
		}
	}
	build, err := target.FromMacros(macros, headers)
	return []targetQuery{{build: build}}, err
}

func nameQueries(args []string, scheme target.Scheme) ([]targetQuery, error) {
	queries := make([]targetQuery, len(args))
	for i, arg := range args {
		var err error
		switch query, name := &queries[i], lastElement(arg); {
		case isModuleFile(name):
			var exact bool
			query.module, _ = target.SplitModuleFile(name)
			query.platform = platformOfFile(name)
			if query.build, exact, err = target.FromFileName(name, scheme); !exact {
				query.note = name + ` does not say what it was built for: this is the oldest target that fits, and "abikit audit" finds the real one`
			}
		case isWheel(name):
			if _, err = target.ParseWheelName(name); err == nil {
				fields := strings.Split(name[:len(name)-len(".whl")], "-")
				query.build, query.platform, err = target.ParseBuild(strings.Join(fields[len(fields)-3:], "-"), scheme)
			}
		default:
			query.build, query.platform, err = target.ParseBuild(arg, scheme)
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
func chooseFiles(args []string, platformName string, scheme target.Scheme) ([]targetFile, error) {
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
	var files []targetFile
	for _, module := range modules {
		longest := slices.MaxFunc(names[module], func(a, b string) int { return len(a) - len(b) }) // has the triplet, if any does
		platform, _, err := target.ResolvePlatform(cmp.Or(platformName, platformOfFile(longest)))
		if err != nil {
			return nil, err
		}
		for i, chosenBy := range target.Choose(names[module], platform, scheme) {
			files = append(files, targetFile{names[module][i], chosenBy.String()})
		}
	}
	return files, nil
}
