"""Joins the page's modules into one script, since a page that is one file can import nothing."""

import re
from graphlib import TopologicalSorter
from importlib.resources import files

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+))", re.MULTILINE)
_COMMENT = re.compile(r"^ *(?:/\*\*(?:(?!\*/).)*\*/|//[^\n]*)\n", re.MULTILINE | re.DOTALL)


def joined_script() -> str:
    """Each module keeps a scope of its own. Only named imports and exports are understood."""
    folder = files(__package__).joinpath("assets", "script")
    sources = {
        file.name.removesuffix(".js"): file.read_text(encoding="utf-8")
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".js")
    }
    needs = {name: [needed for _, needed in _IMPORT.findall(source)] for name, source in sources.items()}
    modules = "".join(_scoped(name, sources[name]) for name in TopologicalSorter(needs).static_order())
    return f'"use strict";\n{{\nconst modules = {{}};\n{modules}}}\n'


def _scoped(name: str, source: str) -> str:
    exported = ", ".join(_EXPORT.findall(source))
    body = _IMPORT.sub(r"const \1 = modules.\2;", _EXPORT.sub("", _COMMENT.sub("", source)))
    return f"modules.{name} = (() => {{\n{body}return {{ {exported} }};\n}})();\n"
