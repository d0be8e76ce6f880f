"""Replay the trace of a failed exhaustive check."""

import sys
from pathlib import Path

import click

from invariants.formal.exhaustive import questions, trace
from invariants.formal.exhaustive.choices import NotEnumerableError
from invariants.gate.subject import Subject
from subcover.cli.process import ends_cleanly
from subcover.cli.terminal import printable


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--engine", default="subcover:PaperCover", metavar="MODULE:FACTORY")
@ends_cleanly
def main(file: Path, engine: str) -> None:
    """Play the updates in FILE with every random choice. Exit with 1 if the violation is there."""
    try:
        subject = Subject.load(engine)
        question, scenario, moves = trace.load(file)
    except ValueError as error:
        raise click.UsageError(printable(str(error))) from None
    if question not in questions.QUESTIONS:
        raise click.UsageError(f"{file} asks {question!r}, and no check does.")
    if question == "retrieval" and not subject.is_paper:
        raise click.UsageError("this trace is about retrieval. Give --engine a PaperCover.")
    try:
        found = questions.replay(subject, question, scenario, moves)
    except NotEnumerableError as error:
        click.echo(printable(f"The engine's choices cannot be enumerated: {error}."))
        sys.exit(3)
    click.echo("\n".join(map(str, moves)))
    click.echo(printable(str(found.violation)) if found else "No violation.")
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
