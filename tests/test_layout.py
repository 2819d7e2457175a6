"""Data flows one way: a package imports only from those before it."""

import ast
from pathlib import Path

import evaccore

CORE = Path(evaccore.__file__).parent
BASICS = ("errors", "common", "jobs")
ORDER = (
    "scenario", "sources", "network", "solvers", "planning", "schedule", "simulation", "risk",
    "transit", "report", "api", "studies", "scheduling", "simulating", "reversing", "ranking",
    "risking", "busing", "exporting", "exploring", "__init__", "cli",
)  # fmt: skip
PAGE_ORDER = (
    "text", "runs", "saving", "workspace", "widgets", "tasks", "steps", "maps", "screens",
    "preload", "app", "__main__",
)  # fmt: skip


def imports(root=CORE):
    for path in root.rglob("*.py"):
        part = path.relative_to(root).parts[0].removesuffix(".py")
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if root != CORE:
            tree.body = [node for node in tree.body if "if TYPE_CHECKING" not in ast.unparse(node)]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield part, node.module


def rank(part):
    return -1 if part in BASICS else ORDER.index(part)


def test_imports_go_one_way():
    inner = [(part, name) for part, name in imports() if name.startswith("evaccore.")]
    assert inner
    assert [(p, name) for p, name in inner if rank(name.split(".")[1]) > rank(p)] == []


def test_only_solvers_call_cvxpy_and_nothing_in_the_core_draws_a_page():
    assert {part for part, name in imports() if name.startswith("cvxpy")} == {"solvers"}
    assert not [name for _, name in imports() if name.startswith(("streamlit", "dashboard"))]


def test_the_dashboard_solves_nothing_and_its_imports_go_one_way():
    found = list(imports(CORE.with_name("dashboard")))
    solving = ("cvxpy", "numba", "scipy", "evaccore.solvers", "evaccore.cli")
    assert not [name for _, name in found if name.startswith(solving)]
    inner = [(part, name.split(".")[1]) for part, name in found if name.startswith("dashboard.")]
    assert inner
    assert [(p, other) for p, other in inner if PAGE_ORDER.index(other) > PAGE_ORDER.index(p)] == []


def test_every_public_name_loads():
    assert all(callable(getattr(evaccore, name)) for name in evaccore.__all__)
