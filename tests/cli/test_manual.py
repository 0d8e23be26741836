"""The manual keeps up with the code: its links lead somewhere, and its tables miss nothing."""

import re

from command_line import DATA, run

ROOT = DATA.parent
PAGES = sorted((ROOT / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *PAGES]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)


def test_the_table_of_methods_has_every_method():
    table = prose(ROOT / "docs/methods.md").partition("\n## ")[0]
    methods = re.findall(r"^\S+", run("methods").stdout, flags=re.MULTILINE)
    assert "admm" in methods
    assert [name for name in methods if f"`{name}`" not in table] == []


def test_the_architecture_names_every_folder():
    named = set(re.findall(r"`(\w+)/?`", prose(ROOT / "docs/architecture.md")))
    folders = {source.parent.name for source in (ROOT / "src").rglob("*.cpp")}
    assert "admm" in folders
    assert folders <= named
