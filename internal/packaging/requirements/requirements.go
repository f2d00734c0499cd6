// Package requirements reads what a project depends on: requirements files as pip reads them,
// pylock.toml (PEP 751) and uv.lock. It resolves nothing, and sends nothing.
package requirements

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
	"github.com/abikit/abikit/internal/packaging/index"
	"github.com/abikit/abikit/internal/support/text"
)

// Limits. The largest lock files in use have some megabytes, and a few thousand packages.
const (
	maxFileSize = 64 << 20
	maxFiles    = 1000 // with those that -r and -c name
	maxEntries  = 100_000
	maxBadLines = 20 // a file with more is taken for something else
)

// An Entry is one dependency.
type Entry struct {
	index.Want
	Label string // the requirement as a person would name it, without credentials
	File  string
	Line  int
	Kind  Kind
	Err   error // why the line cannot be read

	Wheels         []index.File // of Locked and Direct
	Index          string       // where a Locked one came from, if the lock says
	RequiresPython string       // of a Locked one, if the lock says
	// Stale says that the lock was made for other Pythons, and so may leave out the wheel.
	Stale bool
	// Unsure says that a marker rests on what is not known of the machine.
	Unsure bool
}

// A Kind says where a dependency comes from.
type Kind int

// The kinds.
const (
	Named  Kind = iota // an index, as its specifiers allow
	Locked             // one release, whose files the lock lists
	Direct             // one wheel, by URL or path
	Source             // a repository or a source archive
	Folder             // a project on this disk, such as the user's own
)

// A Choice names the optional parts of a lock that are wanted, beside its default groups.
type Choice struct{ Extras, Groups []string }

// A List is the content of some files.
type List struct {
	Install index.Install
	Notes   []string
	choice  Choice
	text    textReader
	locks   []lock
}

// A lock yields the packages that are installed in an environment.
type lock interface {
	entries(packaging.Environment, Choice) ([]Entry, error)
	facts() lockFacts
}

// Read reads files of any of the formats, which it tells apart by their content. "-" is stdin.
func Read(paths []string, stdin io.Reader, choice Choice) (*List, error) {
	l := &List{choice: Choice{normalizeAll(choice.Extras), normalizeAll(choice.Groups)}}
	for _, path := range paths {
		content, err := readFile(path, stdin)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if err := l.parse(path, content); err != nil {
			return nil, err
		}
	}
	l.Install = l.text.install
	return l, l.checkChoice()
}

func (l *List) parse(path, content string) error {
	if strings.HasPrefix(strings.TrimSpace(content), "{") {
		return fmt.Errorf("%s: this is JSON: export it as a requirements file (for Pipfile.lock: pipenv requirements)", path)
	}
	// No line of a requirements file starts a table, or sets a key.
	if !regexp.MustCompile(`(?m)^[ \t]*(\[|(lock-version|version|requires-python)[ \t]*=[^=])`).MatchString(content) {
		return l.text.parse(path, content, false)
	}
	lock, err := parseLock(path, content)
	if err == nil {
		l.locks = append(l.locks, lock)
	}
	return err
}

// Empty reports whether the files name no dependency, for any machine.
func (l *List) Empty() bool { return len(l.text.lines)+len(l.locks) == 0 }

// For returns the dependencies that apply on a machine, in the order of the files.
func (l *List) For(machine packaging.Machine) (entries []Entry, notes []string, err error) {
	env := machine.Environment()
	entries = l.text.entries(env, l.choice)
	for _, lock := range l.locks {
		facts := lock.facts()
		locked, err := lock.entries(env, l.choice)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", facts.path, err)
		}
		if why := facts.excludes(machine); why != "" {
			notes = append(notes, fmt.Sprintf("%s %s, so installers refuse it on %s: its releases were looked up on their indexes", facts.path, why, machine.Python))
			for i := range locked {
				locked[i].Stale = true
			}
		}
		entries = append(entries, locked...)
	}
	return entries, notes, nil
}

// checkChoice refuses an extra or a group that no lock has, and notes those that are left out.
func (l *List) checkChoice() error {
	var offered Choice
	for _, lock := range l.locks {
		facts := lock.facts()
		offered.Extras, offered.Groups = append(offered.Extras, facts.extras...), append(offered.Groups, slices.Concat(facts.groups, facts.defaultGroups)...)
		var rest []string
		for _, extra := range without(facts.extras, l.choice.Extras) {
			rest = append(rest, "--extra "+extra)
		}
		for _, group := range without(without(facts.groups, facts.defaultGroups), l.choice.Groups) {
			rest = append(rest, "--group "+group)
		}
		if rest != nil {
			l.Notes = append(l.Notes, fmt.Sprintf("%s has more, which was left out: %s", facts.path, strings.Join(rest, ", ")))
		}
	}
	if unknown := without(l.choice.Extras, offered.Extras); len(unknown) > 0 && len(l.text.lines) == 0 {
		return fmt.Errorf("--extra: no lock file here has the extra %q", unknown[0])
	}
	if unknown := without(l.choice.Groups, offered.Groups); len(unknown) > 0 {
		return fmt.Errorf("--group: no lock file here has the group %q", unknown[0])
	}
	return nil
}

func readFile(path string, stdin io.Reader) (string, error) {
	reader := stdin
	if path != "-" || stdin == nil {
		file, err := os.Open(path)
		if err != nil {
			return "", errors.Unwrap(err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return "", errors.New("this is a folder: name the requirements file or the lock file in it")
		}
		reader = file
	}
	data, err := io.ReadAll(io.LimitReader(reader, maxFileSize+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxFileSize {
		return "", fmt.Errorf("the file is larger than %d MB", maxFileSize>>20)
	}
	decoded, err := text.Decode(data)
	if err != nil { // a comment in a legacy code page does no harm
		decoded, err = text.Decode(regexp.MustCompile(`(?m)(^|[ \t])#[^\r\n\x00]*`).ReplaceAll(data, nil))
	}
	return string(decoded), err
}

func normalizeAll(names []string) (normal []string) {
	for _, name := range names {
		normal = append(normal, packaging.NormalizeName(name))
	}
	slices.Sort(normal)
	return slices.Compact(normal)
}

func without(names, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(unwanted, name) })
}
