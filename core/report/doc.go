// Package report shows results and studies to people: on a terminal, as a
// self-contained HTML page, and as figures. Names from a model stay plain text in all of them.
package report
