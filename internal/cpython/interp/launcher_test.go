package interp

import (
	"slices"
	"strings"
	"testing"
)

const launcherList = "Installed Pythons found by py Launcher for Windows\r\n" +
	" -V:3.13t         C:\\Program Files\\Python313\\python3.13t.exe\r\n" +
	" -V:3.12 *        D:\\py\\python.exe\r\n" +
	" -3.9-32        \\\\tools\\py39\\python.exe *\r\n"

func TestParseLauncherList(t *testing.T) {
	want := []string{`C:\Program Files\Python313\python3.13t.exe`, `D:\py\python.exe`, `\\tools\py39\python.exe`}
	if got := parseLauncherList(launcherList); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzParseLauncherList(f *testing.F) {
	f.Add(launcherList)
	f.Fuzz(func(t *testing.T, listing string) {
		for _, path := range parseLauncherList(listing) {
			if !strings.Contains(listing, path) || strings.Contains(path, "\n") {
				t.Errorf("made up %q", path)
			}
		}
	})
}
