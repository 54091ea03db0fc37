package regions

import _ "embed"

// BuiltInName stands for BuiltIn, wherever no file has that name.
const BuiltInName = "aws-regions.csv"

// BuiltIn is the file of a public table. Its licence is in aws-regions.LICENSE.
//
//go:embed aws-regions.csv
var BuiltIn []byte
