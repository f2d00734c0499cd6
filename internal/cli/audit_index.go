package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/packaging/index"
)

// indexFlags say how projects are found on a package index.
type indexFlags struct {
	options index.Options
	latest  bool
	client  *index.Client // made for the first requirement, so that a local audit reads no settings
	out     *output
}

func (f *indexFlags) register(cmd *cobra.Command) {
	f.options = index.Options{Timeout: 30 * time.Second, UserAgent: "abikit/" + release}
	flags := cmd.Flags()
	flags.StringVarP(&f.options.IndexURL, "index-url", "i", "", "find projects on the index at `URL`, not on pip's or uv's")
	flags.BoolVar(&f.latest, "latest", false, "audit only the newest matching release of a project")
	flags.StringVar(&f.options.CacheDir, "cache-dir", "", "keep downloads in `folder` (default: $ABIKIT_CACHE_DIR, or the user's cache)")
	flags.Var((*seconds)(&f.options.Timeout), "timeout", "drop a connection that sends nothing for this long")
	flags.UintVar(&f.options.Retries, "retries", 3, "repeat a failed request up to `N` times")
	_ = cmd.MarkFlagDirname("cache-dir")
}

// attach gives notes and the progress bar somewhere to go.
func (f *indexFlags) attach(out *output) {
	if isTerminal(out.stderr) && os.Getenv("TERM") != "dumb" {
		out.progress = index.NewProgress(out.stderr)
	}
	f.out, f.options.Progress = out, out.progress
}

// expect tells the progress bar how far it has to go.
func (f *indexFlags) expect(sources []input.Source) {
	for _, source := range sources {
		if source.Fetch != nil {
			f.options.Progress.Expect()
		}
	}
}

// isRequirement reports whether an argument names something to download, and not a local path.
func isRequirement(argument string) bool {
	if index.LooksLikePath(argument) && !strings.Contains(argument, "://") {
		return false
	}
	_, err := os.Lstat(argument)
	return err != nil && !errors.Is(err, fs.ErrPermission)
}

// expand returns the Stable ABI wheels that match a requirement, or the wheel at a URL.
// A failure is a source with Err set.
func (f *indexFlags) expand(ctx context.Context, argument string) []input.Source {
	find, name := f.findProject, argument
	if strings.Contains(argument, "://") {
		find, name = f.findURL, index.Redact(argument)
	}
	client, wheels, err := find(ctx, argument)
	if err != nil {
		return []input.Source{{Path: name, Project: name, Err: err}}
	}
	var sources []input.Source
	for _, wheel := range wheels {
		fetch := func(ctx context.Context) (string, error) { return client.Download(ctx, wheel) }
		sources = append(sources, input.Source{Path: wheel.Address(), Project: name, Fetch: fetch})
	}
	return sources
}

func (f *indexFlags) findProject(ctx context.Context, argument string) (*index.Client, []index.File, error) {
	requirement, err := index.ParseArgument(argument)
	if err == nil && f.client == nil {
		f.client, err = index.New(ctx, f.options)
	}
	if err != nil {
		return nil, nil, err
	}
	selection, err := f.client.Find(ctx, requirement, f.latest)
	for _, note := range selection.Notes {
		f.out.note(note)
	}
	return f.client, selection.Wheels, err
}

func (f *indexFlags) findURL(ctx context.Context, address string) (*index.Client, []index.File, error) {
	wheel, err := index.ParseWheelURL(address)
	if err != nil {
		return nil, nil, err
	}
	options := f.options
	options.IndexURL = address // its server stands in for the index, and gets the credentials
	client, err := index.New(ctx, options)
	return client, []index.File{wheel}, err
}

// seconds is a flag that takes "30", as pip does, or "30s".
type seconds time.Duration

func (s *seconds) Type() string { return "seconds" }

func (s *seconds) String() string {
	return strconv.FormatFloat(time.Duration(*s).Seconds(), 'f', -1, 64)
}

func (s *seconds) Set(value string) error {
	text := value
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration <= 0 {
		return fmt.Errorf("%q is not a number of seconds above zero", value)
	}
	*s = seconds(duration)
	return nil
}
