"""Fails if a page of the built manual has a broken link, or loads anything from a network.

check_site.py SITE
"""

import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: list[tuple[str, str]] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        for name, value in attributes:
            if name == "id" and value:
                self.anchors.add(value)
            elif name in ("href", "src") and value:
                self.links.append((tag, value))


def faults_of(site: Path) -> list[str]:
    pages = {path: Page(path) for path in site.resolve().rglob("*.html")}
    faults = [] if pages else [f"{site} has no pages"]
    for path, page in pages.items():
        for tag, link in page.links:
            url = urlsplit(link)
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if url.netloc:
                if tag != "a":
                    faults.append(f"{path} loads {link} from the network")
            elif not target.exists() or (
                target in pages and unquote(url.fragment) not in pages[target].anchors
            ):
                faults.append(f"{path} has a broken link to {link}")
    return faults


if __name__ == "__main__":
    if found := faults_of(Path(sys.argv[1])):
        sys.exit("\n".join(found))
    print(f"The manual is at {Path(sys.argv[1], 'index.html').resolve().as_uri()}")
