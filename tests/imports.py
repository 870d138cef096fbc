"""Which modules of symrep a source file imports, however it spells that."""

import ast


def imported(source, package):
    """Return the full names of all that a file's text imports from symrep. `package` is where the file lies."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
            module = ".".join([*parents, *filter(None, [node.module])])
            names.update(f"{module}.{alias.name}" for alias in node.names)
    return {name for name in names if name.partition(".")[0] == "symrep"}


def imported_by(path, root):
    """Return what the file at a path under the repository's root imports from symrep."""
    return imported(path.read_text("utf-8"), ".".join(path.relative_to(root).parent.parts))


def outside(names, allowed):
    """Return the names that lie in none of the allowed modules or packages."""
    return {name for name in names if not any(f"{name}.".startswith(f"{module}.") for module in allowed)}
