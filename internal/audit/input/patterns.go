package input

import (
	"fmt"
	"os"
)

// ExpandGlobs does to a command's arguments what a Unix shell would have done, and a Windows shell has not.
func ExpandGlobs(arguments []string) (paths []string, err error) {
	for _, argument := range arguments {
		matches := []string{argument}
		if _, absent := os.Lstat(argument); absent != nil && IsGlob(argument) {
			if matches, err = glob(argument, Limits{}.WithDefaults().Depth); err != nil {
				return nil, fmt.Errorf("%s: %w", argument, err)
			}
		}
		paths = append(paths, matches...)
	}
	return paths, nil
}
