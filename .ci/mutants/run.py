"""Mutation testing. See docs/mutants.md."""

import os
import shutil
import subprocess
import sys
from contextlib import chdir
from fnmatch import fnmatch

import click
from parts import PARTS
from tree import ROOT, prepare
from verdict import Tally, change_of, explained_in, results


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--only", default="*", metavar="GLOB", help="Mutants to run, such as '*Run*insert*'.")
@click.option("--jobs", default=os.cpu_count() or 1, type=click.IntRange(min=1))
@click.option(
    "--resume", is_flag=True, help="Keep each verdict whose code and tests are unchanged."
)
def main(parts: tuple[str, ...], only: str, jobs: int, resume: bool) -> None:
    """Mutate PARTS, or all. Fail under 90% killed, or on an unexplained survivor in the levels."""
    passed = True
    for name in parts or PARTS:
        tally = _run(name, only, jobs, resume)
        for function, change in tally.unexplained:
            click.echo(f"survived: {function}: {change}")
        share = tally.killed / max(tally.total, 1)
        good = tally.passes(PARTS[name].explain_survivors)
        click.echo(
            f"{name}: {tally.killed} of {tally.total} killed ({share:.1%}), {tally.explained} "
            f"equivalent, {len(tally.unexplained)} unexplained: {'pass' if good else 'FAIL'}"
        )
        passed &= good
    sys.exit(0 if passed else 1)


def _run(part: str, only: str, jobs: int, resume: bool) -> Tally:
    folder = ROOT / "build" / "mutants" / part
    if not resume:
        shutil.rmtree(folder, ignore_errors=True)
    sources = prepare(PARTS[part], folder)
    log = folder / "mutmut.log"
    click.echo(f"Mutating {part}. Progress is in {log.relative_to(ROOT)}.")
    command = [sys.executable, "-m", "mutmut", "run", f"--max-children={jobs}"]
    # Loading plugins, or compiling the tests, for each mutant would take longer than running them.
    environment = os.environ | {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONDONTWRITEBYTECODE": "",
    }
    with log.open("wb") as output:
        arguments = command if only == "*" else [*command, only]
        done = subprocess.run(arguments, cwd=folder, env=environment, stdout=output, stderr=output)
    if done.returncode:
        raise click.ClickException(f"mutmut stopped before it had a verdict. See {log}.")

    from mutmut.mutation.diff_apply import get_diff_for_mutant

    explained = explained_in((ROOT / "docs" / "mutants.md").read_text(encoding="utf-8"))
    tally = Tally()
    with chdir(folder):
        for source, name, killed in results(folder, sources):
            if not fnmatch(name, only):
                continue
            if killed:
                tally.killed += 1
            elif (change := change_of(name, get_diff_for_mutant(name, path=source))) in explained:
                tally.explained += 1
            else:
                tally.unexplained.append(change)
    return tally


if __name__ == "__main__":
    main()
