package index

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
)

// A keychain decides which credentials a request may carry.
type keychain struct {
	indexes []*url.URL // those that have credentials
	netrc   netrc
}

func newKeychain() (*keychain, error) {
	netrc, err := loadNetrc()
	return &keychain{netrc: netrc}, err
}

// adopt keeps an index's credentials for its origin.
// Netrc's default entry is for the indexes alone, not for any host that their pages link to.
func (k *keychain) adopt(index *url.URL) {
	user, saved := index.User, cmp.Or(k.netrc.machine(index), k.netrc[defaultMachine])
	if _, hasPassword := user.Password(); !hasPassword && saved.Username() == user.Username() {
		user = nil // the URL names the login, and netrc has its password
	}
	kept := *index
	if kept.User = cmp.Or(user, saved); kept.User != nil {
		k.indexes = append(k.indexes, &kept)
	}
}

// ofIndex returns the credentials of the index on the same origin. Where a server has several,
// each with its own token, the one whose path is closest wins.
func (k *keychain) ofIndex(address *url.URL) (user *url.Userinfo) {
	closest := -1
	for _, index := range k.indexes {
		shared := 0
		for shared < min(len(index.Path), len(address.Path)) && index.Path[shared] == address.Path[shared] {
			shared++
		}
		if origin(index) == origin(address) && shared > closest {
			user, closest = index.User, shared
		}
	}
	return user
}

func (k *keychain) lookup(address *url.URL) *url.Userinfo {
	return cmp.Or(address.User, k.ofIndex(address), k.netrc.machine(address))
}

// lookupRedirect lets credentials follow within an origin, and from http to https on a host's standard ports.
// Any other server gets only what is its own.
func (k *keychain) lookupRedirect(first, next *url.URL) *url.Userinfo {
	host := strings.ToLower(first.Hostname())
	switch upgrade := origin(first) == "http://"+host+":80" && origin(next) == "https://"+host+":443"; {
	case origin(first) == origin(next), upgrade:
		return cmp.Or(next.User, k.lookup(first))
	case strings.EqualFold(next.Hostname(), host): // netrc cannot tell ports apart
		return cmp.Or(next.User, k.ofIndex(next))
	}
	return k.lookup(next)
}

func authorize(request *http.Request, user *url.Userinfo) {
	request.Header.Del("Authorization")
	if user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
}

func origin(address *url.URL) string {
	port := "80"
	if address.Scheme == "https" {
		port = "443"
	}
	return address.Scheme + "://" + strings.ToLower(address.Hostname()) + ":" + cmp.Or(address.Port(), port)
}

func isWeb(address *url.URL) bool {
	return (address.Scheme == "http" || address.Scheme == "https") && address.Host != ""
}

// public returns the part of a URL that may be shown or stored.
func public(address *url.URL) string {
	return (&url.URL{Scheme: address.Scheme, Host: address.Host, Path: address.Path}).String()
}
