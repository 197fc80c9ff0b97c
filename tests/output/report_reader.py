"""Reading a report's HTML, in tests."""

from html.parser import HTMLParser

_VOID = {"meta", "img"}


class Page(HTMLParser):
    """The text and the table rows within each element that has an id, and every tag."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self._texts, self._open = [], {}, {}, []
        self.feed(html)

    def text(self, id):
        return " ".join(self._texts[id].split())

    def source(self, id):
        return self._texts[id]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag not in _VOID:
            self._open.append((tag, dict(attrs).get("id")))
        for id in self._ids():
            if tag == "tr":
                self.rows.setdefault(id, []).append([])
            elif tag == "td":
                self.rows[id][-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop()[0] == tag

    def handle_data(self, data):
        for id in self._ids():
            self._texts[id] = self._texts.get(id, "") + data
            if self._open[-1][0] == "td":
                self.rows[id][-1][-1] += data.strip()

    def _ids(self):
        return [id for _, id in self._open if id]
