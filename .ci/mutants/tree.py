"""A copy of the project that mutmut can work on."""

import ast
import json
import shutil
from pathlib import Path

from parts import Part

ROOT = Path(__file__).resolve().parents[2]
_COPIED = ("invariants", "oracles", "subcover", "tests")
# mutmut skips a decorated function. These two change its speed alone.
_DROPPED = ("kernel", "lru_cache")


def prepare(part: Part, folder: Path) -> list[str]:
    """Bring the copy in `folder` up to date, and return the paths of the files to mutate."""
    for name in _COPIED:
        shutil.rmtree(folder / name, ignore_errors=True)
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy2(Path(__file__).with_name("plugin.py"), folder)
    sources = sorted(path for pattern in part.sources for path in folder.glob(pattern))
    for path in sources:
        path.write_text(undecorated(path.read_text(encoding="utf-8")), encoding="utf-8")
    names = [path.relative_to(folder).as_posix() for path in sources]
    (folder / "pyproject.toml").write_text(_configuration(part, names), encoding="utf-8")
    return names


def undecorated(source: str) -> str:
    """Make kernels plain Python, and spell `@property` as a call, so that all are mutated."""
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef) and len(node.decorator_list) == 1:
            (decorator,) = node.decorator_list
            name = ast.unparse(decorator).partition("(")[0]
            if name in (*_DROPPED, "property"):
                lines[decorator.lineno - 1] = ""
            if name == "property" and node.end_lineno:
                indent = " " * node.col_offset
                lines[node.end_lineno - 1] += f"\n{indent}{node.name} = property({node.name})\n"
    return "".join(lines)


def _configuration(part: Part, sources: list[str]) -> str:
    settings = {
        "source_paths": ["invariants", "oracles", "subcover"],
        "only_mutate": sources,
        "also_copy": ["plugin.py"],
        "pytest_add_cli_args_test_selection": part.tests,
        "pytest_add_cli_args": ["-p", "plugin", "-p", "no:cacheprovider", "--tb=no"],
        # `string.upper` stays, so each string still has a mutant.
        "disable_mutation_types": ["string.wrap", "string.lower"],
        "timeout_constant": 20,
        "track_dependencies": False,
        "use_git_change_detection": False,
    }
    return "\n".join(
        [
            "[tool.pytest.ini_options]",
            'addopts = "--import-mode=importlib"',
            'pythonpath = ["."]',
            "[tool.mutmut]",
            *(f"{name} = {json.dumps(value)}" for name, value in settings.items()),
        ]
    )
