package gobuild

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/binary/arch"
)

// findZig returns the path of a zig program, or "". Older releases of the ziglang package install
// no command. It asks zig for its own path, which spares each compilation a Python's start.
func findZig(ctx context.Context) string {
	field := regexp.MustCompile(`zig_exe"?\s*[:=]\s*("(?:[^"\\]|\\.)*")`) // JSON until 0.14, and then ZON
	for _, command := range [][]string{{"zig"}, {"python-zig"}, {"python3", "-I", "-m", "ziglang"}} {
		out, _ := exec.CommandContext(ctx, command[0], append(command[1:], "env")...).Output()
		if match := field.FindSubmatch(out); match != nil {
			if path, err := strconv.Unquote(string(match[1])); err == nil && !strings.Contains(path, `"`) {
				return path
			}
		}
	}
	return ""
}

// withZig returns the platform with zig as its compiler. Zig brings each system's headers and
// libraries, and links Linux modules against the oldest glibc.
func (p platform) withZig(zig string) platform {
	system := "windows-gnu"
	if p.os == "linux" {
		system = fmt.Sprintf("linux-gnu.2.%d", oldestGlibc)
	}
	command := func(driver string) string {
		return fmt.Sprintf(`"%s" %s -target %s-%s -Wno-unused-command-line-argument`, zig, driver, arch.Linux(p.arch), system)
	}
	p.cc, p.cxx = command("cc"), command("c++")
	return p
}
