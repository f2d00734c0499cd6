package index

import (
	"errors"
	"net/url"
	"regexp"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/support/text"
)

// ParseWheelURL reads the URL of one wheel, which may end in #sha256=HASH. Its errors do not quote it.
func ParseWheelURL(address string) (File, error) {
	if _, err := (setting{value: address}).parse(); err == nil {
		file, err := link(&url.URL{}, address, nil)
		if _, ok := parseWheelName(file.name); ok && err == nil {
			return file, nil
		}
	}
	return File{}, errors.New("not the http or https URL of a wheel (an index's URL goes after --index-url)")
}

// parseWheelName also refuses a name that is not safe as a path in the cache.
func parseWheelName(name string) (target.WheelName, bool) {
	wheel, err := target.ParseWheelName(name)
	return wheel, err == nil && !strings.ContainsAny(name, `/\:`) && text.Escape(name) == name
}

// Redact removes what may be credentials or a token from text with a URL, however malformed.
func Redact(address string) string {
	address = regexp.MustCompile(`(?s)://.*@`).ReplaceAllString(address, "://")
	return address[:strings.IndexAny(address+"?", "?#")]
}
