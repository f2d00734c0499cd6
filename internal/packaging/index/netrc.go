package index

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const defaultMachine = ""

// A netrc maps a host, in lower case, to its login.
type netrc map[string]*url.Userinfo

func (n netrc) machine(address *url.URL) *url.Userinfo {
	if user := n[strings.ToLower(address.Host)]; user != nil {
		return user
	}
	return n[strings.ToLower(address.Hostname())]
}

func loadNetrc() (netrc, error) {
	home, _ := os.UserHomeDir()
	paths := []string{filepath.Join(home, ".netrc"), filepath.Join(home, "_netrc")}
	if path := os.Getenv("NETRC"); path != "" {
		paths = []string{path}
	}
	for _, path := range paths {
		if content, err := readSettingsFile(path); content != "" || err != nil {
			return parseNetrc(content), err
		}
	}
	return nil, nil
}

// parseNetrc follows Python's netrc module, which pip uses: of a machine's entries the last one counts.
func parseNetrc(content string) netrc {
	entries := netrc{}
	var host, login, password, keyword string
	started := false
	finish := func() {
		if started && login+password != "" {
			entries[host] = url.UserPassword(login, password)
		}
		host, login, password, started = defaultMachine, "", "", true
	}
	tokens, escapes := regexp.MustCompile(`"(?:\\.|[^"\\])*"|(?:\\.|\S)+`), regexp.MustCompile(`\\(.)`)
	inMacro := false
	for line := range strings.Lines(content) {
		if inMacro {
			inMacro = strings.TrimSpace(line) != ""
			continue
		}
		for _, token := range tokens.FindAllString(line, -1) {
			if keyword == "" && (token == "macdef" || token[0] == '#') {
				inMacro = token == "macdef"
				break
			}
			if len(token) > 1 && token[0] == '"' && token[len(token)-1] == '"' {
				token = token[1 : len(token)-1]
			}
			token = escapes.ReplaceAllString(token, "$1")
			previous := keyword
			switch keyword = ""; {
			case previous == "machine":
				finish()
				host, started = strings.ToLower(token), token != defaultMachine
			case previous == "login", previous == "user":
				login = token
			case previous == "password":
				password = token
			case previous == "" && token == "default":
				finish()
			case previous == "":
				keyword = token
			}
		}
	}
	finish()
	return entries
}
