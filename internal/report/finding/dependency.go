package finding

// Requirement is the kind of a dependency that has no wheel to judge. Its Claim is the Pythons
// that its release does have wheels for.
const Requirement Kind = "requirement"

// A Dependency says how a requirements file or a lock file led to a result.
type Dependency struct {
	File    string `json:"file"`
	Line    int    `json:"line,omitempty"`
	Name    string `json:"name,omitempty"`
	Release string `json:"release,omitempty"` // the one that an installer takes

	// The rest is set where it needs a rebuild.

	Why   string `json:"why,omitempty"`
	Newer string `json:"first_newer_with_wheel,omitempty"`
	Older string `json:"last_older_with_wheel,omitempty"`
}

// Advice says why the dependency needs a rebuild, and which release would not.
func (d *Dependency) Advice() string {
	switch {
	case d.Newer != "":
		return d.Why + "; " + d.Newer + " is the first newer release with a wheel"
	case d.Older != "":
		return d.Why + "; no newer release has a wheel, but the older " + d.Older + " has"
	}
	return d.Why
}
