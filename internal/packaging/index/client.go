// Package index finds a project's Stable ABI wheels on package indexes, and downloads them into a cache.
// It speaks the Simple API (PEP 503 and 691), and takes its indexes from pip's and uv's settings.
package index

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/abikit/abikit/internal/packaging"
)

// maxPageSize ends an endless reply.
const maxPageSize = 256 << 20

// Options configure a Client.
type Options struct {
	IndexURL  string        // empty to follow pip and uv
	CacheDir  string        // empty for the user's cache folder
	Timeout   time.Duration // for a connection that makes no progress
	Retries   uint
	UserAgent string
	Progress  *Progress // may be nil
}

// A Client talks to the user's indexes. It is safe for concurrent use.
type Client struct {
	options    Options
	indexes    []*url.URL // without credentials; the main one is last
	origin     string     // where the main index was set
	firstMatch bool
	keys       *keychain
	http       *http.Client
	downloads  chan struct{} // holds a token for each that runs
	backoff    time.Duration // the first wait between attempts
}

// New reads the user's settings. It sends nothing.
func New(ctx context.Context, options Options) (*Client, error) {
	settings, err := loadSettings(ctx, options.IndexURL)
	if err != nil {
		return nil, err
	}
	c := &Client{
		options: options, origin: settings.main.origin, firstMatch: settings.firstMatch,
		downloads: make(chan struct{}, maxDownloads), backoff: 500 * time.Millisecond,
	}
	if c.keys, err = newKeychain(); err != nil {
		return nil, err
	}
	for _, source := range append(settings.extra, settings.main) {
		address, err := source.parse()
		if err != nil {
			return nil, err
		}
		c.indexes = append(c.indexes, c.keys.adopt(address))
	}
	transport, err := newTransport(settings.pip)
	if err != nil {
		return nil, err
	}
	c.http = &http.Client{Transport: transport, CheckRedirect: c.followRedirect}
	return c, nil
}

// Find returns the Stable ABI wheels that a requirement admits: all, or those of the latest release.
// It is an error if there is none.
func (c *Client) Find(ctx context.Context, r packaging.Requirement, latest bool) (Selection, error) {
	var files []File
	var absent []string
	for i, index := range c.indexes {
		page := index.JoinPath(r.Name + "/")
		listed, err := c.list(ctx, page)
		status, _ := errors.AsType[statusError](err)
		// A public bucket that serves as an extra index refuses the names that it lacks.
		bucket := status == http.StatusForbidden && i < len(c.indexes)-1 && c.keys.lookup(page) == nil
		switch {
		case status == http.StatusNotFound, status == http.StatusGone, bucket:
			absent = append(absent, public(index))
		case err != nil:
			return Selection{}, fmt.Errorf("%s: %w", public(page), err)
		}
		if files = append(files, listed...); c.firstMatch && err == nil {
			break
		}
	}
	if len(absent) == len(c.indexes) {
		return Selection{}, fmt.Errorf("no such file, and no project %q on %s (%s)", r.Name, strings.Join(absent, " or "), c.origin)
	}
	return selectWheels(files, r, latest)
}

func (c *Client) list(ctx context.Context, page *url.URL) (files []File, err error) {
	err = c.get(ctx, page, http.Header{"Accept": {acceptedPages}}, func(response *http.Response) error {
		data, err := io.ReadAll(io.LimitReader(response.Body, maxPageSize+1))
		if err != nil {
			return err
		}
		if len(data) > maxPageSize {
			return fmt.Errorf("the page is larger than %d MB", maxPageSize>>20)
		}
		files, err = parsePage(data, response.Header.Get("Content-Type"), response.Request.URL)
		return err
	})
	return files, err
}
