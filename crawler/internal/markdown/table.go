package markdown

import (
	"strconv"
	"strings"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// A table of data has cells of at most maxCell bytes, and at most maxColumns of them in a row. Others lay out the page.
const (
	maxCell    = 1500
	maxColumns = 64
)

// table writes a table of data, with its first row as the header. It writes nothing and returns false for any other.
func (w *writer) table(i int) bool {
	var rows [][]int                        // the cells of each
	caption, next := 0, w.Elements[i].Start // where the next text must start, if none stands outside the cells
	for j := i + 1; j < int(w.Elements[i].After); j++ {
		switch e := &w.Elements[j]; {
		case e.Tag == "table" || e.HeadingLevel() > 0 || e.Tag == "pre" && strings.Contains(w.preformatted(j), "\n"):
			return false
		case e.Tag == "caption" && e.Len() > 0 && e.Start == w.Elements[i].Start:
			caption, next = j, e.End+1
		case e.Tag == "tr":
			rows = append(rows, nil)
		case e.Tag == "td" || e.Tag == "th":
			if rows == nil || e.Len() > maxCell || len(rows[len(rows)-1]) == maxColumns || e.Len() > 0 && e.Start != next {
				return false
			}
			rows[len(rows)-1] = append(rows[len(rows)-1], j)
			if e.Len() > 0 {
				next = e.End + 1
			}
		}
	}
	cells, columns := w.cells(rows)
	if len(cells) < 2 || columns < 2 || next < w.Elements[i].End {
		return false
	}
	if caption != 0 {
		w.element(caption)
	}
	cells[0] = append(cells[0], make([]string, columns-len(cells[0]))...)
	lines := []string{tableRow(cells[0]), "|" + strings.Repeat(" --- |", columns)}
	for _, row := range cells[1:] {
		lines = append(lines, tableRow(row))
	}
	w.block(strings.Join(lines, "\n"))
	return true
}

// cells returns the Markdown of the rows that have any main text, and the most columns that one has.
func (w *writer) cells(rows [][]int) (cells [][]string, columns int) {
	for _, row := range rows {
		var texts []string
		for _, cell := range row {
			e, text := &w.Elements[cell], ""
			if outline.Intersects(w.Main, e.Span) {
				text = strings.ReplaceAll(w.linked(oneLine(w.inlineContent(cell))), "|", `\|`)
			}
			span, _ := strconv.Atoi(e.Value)
			texts = append(append(texts, text), make([]string, max(0, min(span, maxColumns-len(texts))-1))...)
		}
		if strings.Join(texts, "") != "" {
			cells, columns = append(cells, texts), max(columns, len(texts))
		}
	}
	return cells, columns
}

func tableRow(cells []string) string { return "| " + strings.Join(cells, " | ") + " |" }
