package packaging

import (
	"slices"
	"testing"

	"github.com/abikit/abikit/internal/cpython/target"
)

func preference(t *testing.T, m Machine, tag string) []int {
	t.Helper()
	wheel, err := target.ParseWheelName("p-1-" + tag + ".whl")
	if err != nil {
		t.Fatal(err)
	}
	return m.Preference(wheel)
}

func checkOrder(t *testing.T, m Machine, bestFirst []string) {
	t.Helper()
	for i, tag := range append(bestFirst[1:len(bestFirst):len(bestFirst)], "cp27-none-any") {
		if slices.Compare(preference(t, m, bestFirst[i]), preference(t, m, tag)) <= 0 {
			t.Errorf("%v: %s does not come before %s", m, bestFirst[i], tag)
		}
	}
}

func TestPreference(t *testing.T) {
	checkOrder(t, linux312, []string{
		"cp312-cp312-manylinux_2_28_x86_64", "10-cp312-cp312-manylinux_2_17_x86_64", "9x-cp312-cp312-manylinux_2_17_x86_64",
		"cp312-cp312-manylinux2014_x86_64", "cp312-cp312-manylinux1_x86_64", "cp312-cp312-linux_x86_64",
		"cp311-abi3-manylinux1_x86_64", "cp39-abi3-manylinux_2_28_x86_64", "py3-none-manylinux1_x86_64", "py2.py3-none-any",
	})
	for _, tag := range []string{
		"cp312-cp312-manylinux_2_34_x86_64", "cp312-cp312-musllinux_1_1_x86_64", "cp312-cp312-manylinux2014_aarch64", "cp312-cp312d-linux_x86_64",
		"cp313-abi3-linux_x86_64", "cp39-abi3-any", "pp310-pypy310_pp73-linux_x86_64", "py2-none-any", "py3-none-win32",
	} {
		if preference(t, linux312, tag) != nil {
			t.Errorf("%s installs", tag)
		}
	}
	for platform, tag := range map[string]string{
		"linux_x86_64": "manylinux_2_99_x86_64", "macosx_arm64": "macosx_26_0_arm64", "musllinux_x86_64": "musllinux_1_2_x86_64",
		"win32": "win32", "android_27_arm64_v8a": "android_24_arm64_v8a", "ios_15_0_arm64_iphoneos": "ios_13_0_arm64_iphoneos",
	} {
		if preference(t, Machine{linux312.Python, platform}, "cp39-abi3-"+tag) == nil {
			t.Errorf("%s does not take %s", platform, tag)
		}
	}
}

func TestPreferenceAgreesWithPackaging(t *testing.T) {
	var orders [][]string
	askPackaging(t, `
from packaging import tags
def order(minor, abi, platforms):
    platforms = list(platforms)
    found = [*tags.cpython_tags((3, minor), [abi], platforms), *tags.compatible_tags((3, minor), f"cp3{minor}", platforms)]
    return [str(tag) for tag in found if tag.interpreter not in ("py30", "py31") and not tag.platform.endswith(("fat3", "fat32"))]
answer = [order(7, "cp37m", ["win_amd64"]), order(15, "cp315t", ["win_arm64"]),
          order(12, "cp312", tags.mac_platforms((14, 0), "arm64")), order(12, "cp312", tags.mac_platforms((12, 0), "x86_64"))]`, nil, &orders)
	for i, m := range []Machine{
		{target.Python{Version: 7}, "win_amd64"},
		{target.Python{Version: 15, FreeThreaded: true}, "win_arm64"},
		{target.Python{Version: 12}, "macosx_14_0_arm64"},
		{target.Python{Version: 12}, "macosx_12_0_x86_64"},
	} {
		checkOrder(t, m, orders[i])
	}
}
