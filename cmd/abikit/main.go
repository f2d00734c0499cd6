// Abikit is the toolchain for Python's Stable ABI. Run "abikit help" for its commands.
package main

import (
	"os"

	"github.com/abikit/abikit/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
