"""Every planted bug. `python -m invariants.planted.catalog` prints the manual's table of them."""

from invariants.planted import answers, hidden, levels, model, retrieval, sampling

BUGS = (*levels.BUGS, *answers.BUGS, *hidden.BUGS, *sampling.BUGS, *retrieval.BUGS, *model.BUGS)


def table() -> str:
    rows = [f"| `{bug.name}` | {bug.fault} | `{bug.caught_by}` |" for bug in BUGS]
    return "\n".join(["| Bug | What the engine does | Caught by |", "|---|---|---|", *rows])


if __name__ == "__main__":
    print(table())
