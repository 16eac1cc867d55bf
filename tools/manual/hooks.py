"""What MkDocs needs beyond the Markdown in docs/: the generated references, and two repairs."""

import inspect
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File  # type: ignore[import-not-found, unused-ignore]

import navereg

ROOT = Path(__file__).resolve().parents[2]
#: Links that leave docs/ in the repository, and the pages that stand for them in the site.
OUTSIDE = {"datasets/README.md": "datasets.md", "include/navereg": "headers.md"}


def python_pages() -> dict[str, str]:
    """The page of each public name. The folder tells `path` from `Path` on any file system."""
    names = sorted(navereg.__all__, key=lambda name: (name[0].islower(), name))
    return {name: f"api/{'functions/' if name[0].islower() else ''}{name}.md" for name in names}


def python_page(name: str) -> str:
    """It lists the methods that navereg defines, and leaves out those of scikit-learn."""
    value = getattr(navereg, name)
    methods = navereg._docs.public_methods(value) if isinstance(value, type) else {}
    if isinstance(value, type):
        adopt(value, methods | {"__init__": inspect.getattr_static(value, "__init__")})
    return f"::: navereg.{name}\n    options:\n      members: {sorted(methods) or 'false'}\n"


def adopt(kind: type, methods: dict[str, Any]) -> None:
    """Public classes say that they live in `navereg`. Their methods must agree, or mkdocstrings
    follows the two in a circle."""
    for name, method in methods.items():
        if inspect.isfunction(method):
            method.__module__ = "navereg"
            setattr(kind, name, method)


def headers_page() -> str:
    parts = ["# The C++ headers\n\n`<navereg/navereg.hpp>` includes them all."]
    for header in sorted((ROOT / "include/navereg").glob("*.hpp")):
        code = re.sub(r"^#(pragma|include).*\n+", "", header.read_text(), flags=re.MULTILINE)
        if header.name != "navereg.hpp":
            parts.append(f"## {header.name}\n\n```cpp\n{code}```")
    return "\n\n".join(parts)


def on_config(config: Any) -> None:
    reference = next(part["Reference"] for part in config.nav if "Reference" in part)
    reference.append({"Python names": [{name: page} for name, page in python_pages().items()]})


def on_files(files: Any, config: Any) -> None:
    pages = {page: python_page(name) for name, page in python_pages().items()}
    pages["headers.md"] = headers_page()
    pages["datasets.md"] = (ROOT / "datasets/README.md").read_text()
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder = posixpath.dirname(page.file.src_uri) or "."
    for target, stand_in in OUTSIDE.items():
        link = posixpath.relpath(f"/{target}", f"/docs/{folder}")
        markdown = markdown.replace(f"]({link})", f"]({posixpath.relpath(stand_in, folder)})")
    # In a table, GitHub needs a backslash before a | in code, and MkDocs would show it.
    lines = markdown.split("\n")
    for number, line in enumerate(lines):
        if line.startswith("|"):
            lines[number] = re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), line)
    return "\n".join(lines)
