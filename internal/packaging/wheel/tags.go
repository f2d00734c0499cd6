package wheel

import (
	"fmt"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/support/text"
)

// InnerTags returns the tags of the WHEEL file, which a rename leaves as they were.
func (w *Wheel) InnerTags() ([]target.Tag, error) {
	tags, _, err := w.splitWheelFile()
	return tags, err
}

// SetTags sets the tags in both the file name and the WHEEL file, whose other lines stay.
func (w *Wheel) SetTags(tags []target.Tag) error {
	tags, err := target.ParseTags(Compress(tags))
	if err != nil {
		return err
	}
	_, lines, err := w.splitWheelFile()
	if err != nil {
		return err
	}
	for _, tag := range tags {
		lines = fmt.Appendf(lines, "Tag: %s\n", tag)
	}
	w.File(w.DistInfo + "/WHEEL").Replace(lines)
	w.Name.Tags = tags
	return nil
}

// splitWheelFile returns the well-formed tags, and the lines that are about something else.
func (w *Wheel) splitWheelFile() (tags []target.Tag, others []byte, _ error) {
	file := w.File(w.DistInfo + "/WHEEL")
	if file == nil {
		return nil, nil, errNoWheelFile
	}
	data, err := file.Content()
	if err == nil {
		data, err = text.Decode(data)
	}
	inTag := false
	for line := range strings.Lines(string(data)) {
		if line = strings.TrimRight(line, "\r\n"); line == "" {
			continue // an empty line would end the headers before the tags
		}
		if continued := line[0] == ' ' || line[0] == '\t'; !continued {
			key, value, _ := strings.Cut(line, ":")
			if inTag = strings.EqualFold(key, "Tag"); inTag {
				parsed, _ := target.ParseTags(strings.TrimSpace(value))
				tags = append(tags, parsed...)
			}
		}
		if !inTag {
			others = append(others, line+"\n"...)
		}
	}
	return tags, others, err
}
