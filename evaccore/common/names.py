"""Lists of names, as messages and tables need them."""

from collections import Counter


def listed(names: list[str], most: int = 6) -> str:
    """Names for a message, the first few in full."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def numbered_if_repeated(names: list[str]) -> list[str]:
    """Make names unique: "Park", "Park" become "Park 1", "Park 2"."""
    repeats, taken, unique = Counter(names), set(names), []
    counter: Counter[str] = Counter()
    for name in names:
        numbered = name
        while repeats[name] > 1 and numbered in taken:
            counter[name] += 1
            numbered = f"{name} {counter[name]}"
        taken.add(numbered)
        unique.append(numbered)
    return unique


def counted(count: int, thing: str, things: str | None = None) -> str:
    return f"{count:,} {thing if count == 1 else things or thing + 's'}"


def install_hint(extra: str) -> str:
    """evacplan is not on PyPI, where its name could be anyone's."""
    return f'in your copy of the evacplan repository, run pip install -e ".[{extra}]"'
