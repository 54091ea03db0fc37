// Package textfile turns a file as an editor or a spreadsheet saved it into plain UTF-8.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 20

// foreign holds the first bytes of the files that are given in place of text by mistake.
var foreign = []struct{ start, cause string }{
	{"PK\x03\x04", "is a workbook or another ZIP archive (.xlsx, .ods, .numbers, .docx); save it as CSV or plain text"},
	{"\xd0\xcf\x11\xe0", "is an Office file (.xls, .doc); save it as CSV or plain text"},
	{`{\rtf`, "is rich text (.rtf); save it as plain text"},
	{"%PDF-", "is a PDF, not plain text"},
	{"\x1f\x8b", "is compressed with gzip; unpack it"},
	{"\xff\xfe\x00\x00", "is UTF-32; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "is UTF-32; save it as UTF-8"},
}

var (
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "")
	fenced   = regexp.MustCompile("(?s)^(\\s*)```\\w* *(\n.*\n)```\\s*$")
)

// Read returns the decoded text of a file. It stops reading at the limit, so the file may be endless.
func Read(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode reads UTF-8, UTF-16 and Windows-1252, which includes Latin-1. The text has no byte order mark and no
// Markdown fence around it, and its lines end in \n and keep their numbers. An error reads on from the file's name.
func Decode(data []byte) (string, error) {
	for _, f := range foreign {
		if bytes.HasPrefix(data, []byte(f.start)) {
			return "", errors.New(f.cause)
		}
	}
	if len(data) > MaxBytes {
		return "", fmt.Errorf("is larger than the limit of %d bytes", MaxBytes)
	}
	text, err := toUTF8(data)
	if err != nil {
		return "", err
	}
	text = lineEnds.Replace(text)
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("is not text, or mixes encodings: line %d has a NUL byte", 1+strings.Count(before, "\n"))
	}
	return fenced.ReplaceAllString(text, "$1$2"), nil
}

// toUTF8 knows UTF-16 by its byte order mark, or else by the zero half of its first character.
func toUTF8(data []byte) (string, error) {
	switch {
	case len(data) < 2 || data[0] == 0 && data[1] == 0:
	case data[0] == 0xff && data[1] == 0xfe || data[1] == 0:
		return fromUTF16(data, binary.LittleEndian)
	case data[0] == 0xfe && data[1] == 0xff || data[0] == 0:
		return fromUTF16(data, binary.BigEndian)
	}
	// Going by character also reads a file that was edited in both encodings.
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String(), nil
}

func fromUTF16(data []byte, order binary.ByteOrder) (string, error) {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	runes := utf16.Decode(units)
	if len(data)%2 != 0 || !slices.Equal(utf16.Encode(runes), units) {
		return "", errors.New("begins as UTF-16, and is cut short or goes on as something else")
	}
	return string(runes), nil
}
