"""The sources keep to the layers that docs/internals/architecture.md lists."""

import re
from collections import Counter

from command_line import ROOT

SOURCES = sorted((ROOT / "src").rglob("*.[ch]pp"))
# The two families of methods stand side by side: what joins them is in `solver`.
NEVER = {("composite", "engines")}
MOST_FILES = 30


def layers():
    table = (
        (ROOT / "docs/internals/architecture.md")
        .read_text()
        .partition("| folder |")[2]
        .partition("\n\n")[0]
    )
    return re.findall(r"^\| `(\w+)` \|", table, flags=re.MULTILINE)


def breaches(layer, text):
    order = layers()
    return [
        header
        for header, used in re.findall(
            r'^\s*#\s*include\s*"((\w+)[^"]*|[^"]*)"', text, flags=re.MULTILINE
        )
        if used not in order or order.index(used) > order.index(layer) or (layer, used) in NEVER
    ]


def test_the_table_has_every_layer():
    assert sorted(layers()) == sorted(
        folder.name for folder in (ROOT / "src").iterdir() if folder.is_dir()
    )


def test_every_include_points_up_the_table():
    assert len(SOURCES) > 100
    found = {
        str(source): breaches(source.relative_to(ROOT / "src").parts[0], source.read_text())
        for source in SOURCES
    }
    assert {source: headers for source, headers in found.items() if headers} == {}


def test_a_breach_is_seen():
    headers = ("base/types.hpp", "engines/admm/admm.hpp", "../io/readers.hpp")
    text = "".join(f'#include "{header}"\n' for header in headers)
    assert (
        breaches("verify", text)
        == breaches("composite", text)
        == ["engines/admm/admm.hpp", "../io/readers.hpp"]
    )
    assert breaches("solver", text) == ["../io/readers.hpp"]


def test_no_folder_is_crowded():
    counts = Counter(source.parent for source in SOURCES)
    assert [folder for folder, count in counts.items() if count > MOST_FILES] == []
