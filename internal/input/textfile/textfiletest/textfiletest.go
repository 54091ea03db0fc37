// Package textfiletest saves a text in the ways that editors and spreadsheets do.
package textfiletest

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Saved returns files that all hold text, by the way in which they were saved. The text must fit Latin-1.
func Saved(text string) map[string]string {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	in := func(e encoding.Encoding) string {
		encoded, err := e.NewEncoder().String(crlf)
		if err != nil {
			panic(err)
		}
		return encoded
	}
	return map[string]string{
		"a BOM":                   "\ufeff" + text,
		"CRLF":                    crlf,
		"CR":                      strings.ReplaceAll(text, "\n", "\r"),
		"mixed line ends":         strings.Replace(text, "\n", "\r\n", 2),
		"no last line end":        strings.TrimSuffix(text, "\n"),
		"empty lines":             "\n" + strings.ReplaceAll(text, "\n", "\n\n  \n"),
		"spaces at line ends":     strings.ReplaceAll(text, "\n", "  \n"),
		"a Markdown fence":        "```text\n" + text + "```\n",
		"Latin-1":                 in(charmap.ISO8859_1),
		"UTF-16 LE":               in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 BE":               in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 LE without a BOM": in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16 BE without a BOM": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	}
}
