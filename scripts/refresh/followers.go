package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
)

// followers lists the programs that write the other tables. They link the manifest, so each is
// compiled and run only after that has been written.
func followers(pythons []string) [][]string {
	return [][]string{
		append([]string{"run", "./scripts/refresh/capi", "-o", "internal/port/capi/table.txt"}, pythons...),
		{"generate", "./py/internal/capi"},
	}
}

func runFollowers(pythons []string) error {
	for _, args := range followers(pythons) {
		cmd := exec.Command("go", args...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("go %s: %w", strings.Join(args, " "), err)
		}
	}
	return nil
}
