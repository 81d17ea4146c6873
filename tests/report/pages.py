"""A report as its reader meets it."""

from html.parser import HTMLParser
from pathlib import Path

MARKUP = '<b id="x">$_&amp;{{ 1 }}'


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.text, self.tags, self.rows = source, "", [], []
        self._in_cell = False
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data.strip()

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]

    def rows_of(self, label):
        return [row[1:] for row in self.rows if row[0] == label]


def read(path):
    return Page(Path(path).read_text(encoding="utf-8"))
