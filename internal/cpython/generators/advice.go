package generators

import (
	"fmt"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// A backend is a tool that builds wheels, with its ways to ask for a Limited API and for a tag.
// In both, {hex} is the value of Py_LIMITED_API, {version} is such as 3.9, and {tag} such as cp39.
type backend struct {
	names      []string // the first word of the Generator line in a WHEEL file
	macro, tag string
}

var backends = [...]backend{
	{
		[]string{"setuptools", "bdist_wheel"},
		`add ("Py_LIMITED_API", "{hex}") to the define_macros of every Extension`, `bdist_wheel's py_limited_api = "{tag}"`,
	},
	{[]string{"scikit-build-core"}, "pass USE_SABI {version} to CMake's python_add_library", `wheel.py-api = "{tag}"`},
	{[]string{"meson", "meson-python"}, "pass limited_api: '{version}' to Meson's extension_module", "meson-python takes it from the Python that builds"},
	{nil, "build with Py_LIMITED_API={hex}", ""},
}

func backendOf(generatorLine string) backend {
	word, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(generatorLine)), " ")
	for _, b := range backends {
		for _, name := range b.names {
			if name == word {
				return b
			}
		}
	}
	return backends[len(backends)-1]
}

func fill(template string, v manifest.Version) string {
	return strings.NewReplacer("{hex}", fmt.Sprintf("0x%08x", v.Hex()), "{version}", v.String(), "{tag}", fmt.Sprintf("cp3%d", v)).Replace(template)
}

// LimitTo says how to build for the Limited API of a version, in the terms of the generator, which
// may be nil, or else of the tool that the wheel's Generator line names.
func LimitTo(floor manifest.Version, g *Generator, generatorLine string) string {
	if g != nil && g.advice != nil {
		return g.advice(floor, generatorLine)
	}
	return fill(backendOf(generatorLine).macro, floor)
}

// TagSetting says how the tool that a Generator line names is told a wheel's floor. It may be empty.
func TagSetting(floor manifest.Version, generatorLine string) string {
	return fill(backendOf(generatorLine).tag, floor)
}

func saying(advice string) func(manifest.Version, string) string {
	return func(manifest.Version, string) string { return advice }
}

func forPyO3(floor manifest.Version, _ string) string {
	if floor < 6 { // no release has had such a feature
		return `enable one of PyO3's features "abi3-py3N"`
	}
	return fmt.Sprintf(`enable PyO3's feature "abi3-py3%d"`, floor)
}

func forCython(floor manifest.Version, generatorLine string) string {
	return LimitTo(floor, nil, generatorLine) + " (before Cython 3.1, define CYTHON_LIMITED_API=1 too)"
}

func forCFFI(floor manifest.Version, generatorLine string) string {
	return LimitTo(floor, nil, generatorLine) + " (and neither py_limited_api=False nor _CFFI_NO_LIMITED_API)"
}

func forNanobind(floor manifest.Version, _ string) string {
	if floor >= 12 {
		return "pass STABLE_ABI to nanobind_add_module, with Development.SABIModule among the components of find_package(Python)"
	}
	advice := fill("pass BACKEND_MODULE and STABLE_ABI_VERSION {version} to nanobind_add_module", max(floor, 10))
	if floor < 10 {
		advice += " (nanobind has no Limited API before 3.10)"
	}
	return advice
}

func forPybind11(manifest.Version, string) string {
	return "move from pybind11, which has no Limited API mode, to nanobind with STABLE_ABI"
}
