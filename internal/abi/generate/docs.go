package generate

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/abikit/abikit/internal/abi/lookup"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/manifest"
)

// Docs returns a reference in Markdown.
func Docs(o Options) ([]byte, error) {
	var out bytes.Buffer
	fmt.Fprintf(&out, "<!-- "+banner+" -->\n\n# The Limited API and Stable ABI of Python %s\n", "docs", o.python().Version)
	for _, section := range []struct {
		title string
		kind  manifest.Kind
	}{
		{"Functions", manifest.Function}, {"Data", manifest.Data}, {"Structs", manifest.Struct}, {"Typedefs", manifest.Typedef},
		{"Constants", manifest.Const}, {"Macros", manifest.Macro}, {"Feature macros", manifest.FeatureMacro},
	} {
		for i, item := range o.items(func(item manifest.Item) bool { return item.Kind == section.kind }) {
			if i == 0 {
				fmt.Fprintf(&out, "\n## %s\n", section.title)
			}
			answer := lookup.Find(o.manifest(), item.Name)
			fmt.Fprintf(&out, "\n### `%s`\n\n", item.Name)
			if answer.Declaration != "" {
				fmt.Fprintf(&out, "```c\n%s\n```\n\n", answer.Declaration)
			}
			out.WriteString(markdown(answer.Summary) + "\n")
			for _, note := range answer.Notes {
				out.WriteString(markdown(note) + "\n")
			}
		}
	}
	return out.Bytes(), nil
}

// markdown escapes a line of text. An underscore within a word is no markup.
func markdown(line string) string {
	return strings.NewReplacer(`\`, `\\`, "`", "\\`", "*", `\*`, "[", `\[`, "<", "&lt;", "&", "&amp;", " _", ` \_`).Replace(text.Escape(line))
}
