package build

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/support/testenv"
)

const (
	meson  = "[build-system]\nbuild-backend = 'mesonpy'\n"
	scikit = "[build-system]\nbuild-backend = 'scikit_build_core.build'\n"
	cmake  = "project(m C)\nfind_package(Python REQUIRED COMPONENTS Development.Module)\n"
)

// switched edits a project. The arguments are names and texts in turn. It returns all new texts, or the error's.
func switched(t testing.TB, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		testenv.Write(t, filepath.Join(dir, files[i]), files[i+1])
	}
	edits, err := Find([]string{dir})[0].Switch(12)
	if err != nil {
		return "refused: " + err.Error()
	}
	var all strings.Builder
	for _, edit := range edits {
		testenv.Write(t, edit.Path, edit.After)
		all.WriteString(strings.ReplaceAll(strings.Replace(edit.After, distClass(12), "CLASS\n", 1), mesonOption(12, "  "), "OPTION"))
	}
	if p := Find([]string{dir})[0]; !p.IsLimited() || !p.IsTagged() {
		t.Errorf("the result is not seen as switched:\n%s", &all)
	}
	return all.String()
}

func TestSetupScripts(t *testing.T) {
	const imports = "import sys, sysconfig\nimport setuptools\nfrom setuptools import setup\n"
	for script, want := range map[string]string{
		"from setuptools import (\n    setup,\n)\nsetup(name='m')\n": ")\nimport setuptools\nimport sys\nimport sysconfig\n\n\nCLASS\n\n\nsetup(distclass=Abi3Distribution, name='m')\n",
		imports + "setup()": "setup(distclass=Abi3Distribution)",
		imports + "# Why.\nsetup(  # all\n\t**options\n)\n":                       "CLASS\n\n\n# Why.\nsetup(  # all\n\tdistclass=Abi3Distribution,\n\t**options",
		imports + "'''\nsetup()\n'''\n# setup()\nsetuptools.setup()\n":            "'''\nsetup()\n'''\n\n\nCLASS\n\n\n# setup()\nsetuptools.setup(distclass",
		imports + "try:\n    f()\nexcept E:\n    setup(a)\nelse:\n    setup(b)\n": "CLASS\n\n\ntry:\n    f()\nexcept E:\n    setup(distclass=Abi3Distribution, a)\nelse:\n    setup(distclass=Abi3Distribution, b)",
		imports + "@main\ndef run():\n    setup()\n":                              "CLASS\n\n\n@main\ndef run",
		imports + "from distutils.command.build_ext import build_ext\nsetup()":    "from setuptools.command.build_ext import build_ext",

		imports + "setup(distclass=Mine)":                                                           "refused: setup.py has a distclass",
		"from skbuild import setup\nsetup()":                                                        "refused: setup.py builds modules with another tool",
		"from helpers import setup\nsetup()":                                                        "refused: setup.py does not call",
		imports + "setup(cmdclass={'build_ext': other.Build})":                                      "refused: setup.py takes its build_ext",
		imports + "setup(cmdclass=other.commands())":                                                "setup(distclass=Abi3Distribution, cmdclass",
		imports + "class B(build_ext):\n    def build_extension(self, e):\n        run(e)\nsetup()": "refused: the class B",
		imports + "class B(build_ext):\n    def run(self):\n        e.define_macros = []\nsetup()":  "refused: the class B",
		imports + "class W(bdist_wheel):\n    def get_tag(self):\n        return 1\nsetup()":        "refused: the class W",
	} {
		if got := switched(t, "setup.py", script); !strings.Contains(got, want) {
			t.Errorf("%s\nbecame\n%s", script, got)
		}
	}
	if got := switched(t, "setup.py", strings.ReplaceAll(imports+"setup()\n", "\n", "\r\n")); strings.Count(got, "\n") != strings.Count(got, "\r\n") {
		t.Errorf("line ends are mixed: %q", got)
	}
}

func TestOtherBuilds(t *testing.T) {
	for want, files := range map[string][]string{
		"CLASS\n\n\nsetuptools.setup(distclass": {"pyproject.toml", "[[tool.setuptools.ext-modules]]\nname = 'm'\n"},
		"refused: no extension module":          {"pyproject.toml", "[project]\nname = 'm'\n"},
		"refused: pyproject.toml:1:":            {"pyproject.toml", "[build-system\n", "setup.py", "import setuptools\nsetuptools.setup()"},
		"refused: its build backend":            {"pyproject.toml", "[build-system]\nbuild-backend = 'maturin'\n"},
		"refused: its commands come":            {"setup.py", "import setuptools\nsetuptools.setup()", "setup.cfg", "[options]\ncmdclass =\n  a = b\n"},

		"project('m', 'c', default_options: [OPTION])\npy.extension_module('m', 'm.c', limited_api: '3.12')\n" + meson + "\n[tool.meson-python]\nlimited-api = true\n": {
			"pyproject.toml", meson, "meson.build", "project('m', 'c')\npy.extension_module('m', 'm.c')\n",
		},
		"  install: true, # yes\n  limited_api: '3.12',\n)": {
			"pyproject.toml", meson, "meson.build", "project('m')\nsubdir('src')", "src/meson.build", "py.extension_module(\n  'm',\n  install: true # yes\n)",
		},
		"[\n  OPTION,'c_std=c11'])\n\nif get_option(": {
			"pyproject.toml", meson, "meson.build", "project('m', default_options: ['c_std=c11'])\nstatic_library('l')\npy.extension_module('m')\n",
		},
		"refused: the default_options": {"pyproject.toml", meson, "meson.build", "project('m', default_options: {'a': 1})\npy.extension_module('m')\n"},

		"Development.Module ${SKBUILD_SABI_COMPONENT})\npython_add_library(m MODULE ${ABI3_OPTIONS} m.c)": {
			"pyproject.toml", scikit, "CMakeLists.txt", cmake + "python_add_library(m MODULE m.c)",
		},
		"[tool.scikit-build.wheel]\npy-api = \"cp312\"\n": {
			"pyproject.toml", scikit + "[tool.scikit-build]\n[tool.scikit-build.wheel]\n", "CMakeLists.txt", cmake + "Python_add_library(m m.c)",
		},
		"refused: tool.scikit-build.wheel.py-api": {
			"pyproject.toml", scikit + "[tool.scikit-build]\nwheel = {cmake = true}\n", "CMakeLists.txt", cmake + "Python_add_library(m m.c)",
		},
		"refused: CMakeLists.txt builds a module without": {"pyproject.toml", scikit, "CMakeLists.txt", cmake + "Python_add_library(m m.c)\nadd_library(n MODULE n.c)"},
	} {
		if got := switched(t, files...); !strings.Contains(got, want) {
			t.Errorf("want\n%s\ngot\n%s", want, got)
		}
	}
}

func FuzzScripts(f *testing.F) {
	f.Add("import setuptools\nclass B(build_ext):\n  pass\n'''a'''\nsetuptools.setup(\n  a='\\'', # b\n)")
	f.Add("project('m', default_options: [])\npy.extension_module('m',\n)")
	f.Add(cmake + "python_add_library(m MODULE m.c)")
	f.Fuzz(func(t *testing.T, text string) {
		for _, backend := range []backend{setuptools, mesonPython, scikitBuild} {
			p := &Project{backend: backend, scripts: map[string]string{"setup.py": text, "meson.build": text, "CMakeLists.txt": text, "pyproject.toml": ""}}
			edits, _ := p.Switch(12)
			for _, edit := range edits {
				if len(edit.After) <= len(edit.Before) {
					t.Errorf("%s lost text:\n%s", edit.Path, edit.After)
				}
			}
		}
	})
}
