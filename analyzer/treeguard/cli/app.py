"""The typer application: the list of commands, `--version` and shell completion."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from treeguard.cli.console import write
from treeguard.version import __version__

# Each is the function of that name in the module of that name.
COMMANDS = ("analyze", "graph", "rewrite", "simulate", "verify", "explain", "example")


def build(arguments: Sequence[str]) -> typer.Typer:
    """The application, with only the command that `arguments` call, if they call one."""
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        # Plain help: rich would read the brackets in help texts and in users' words as markup.
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_treeguard)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        app.command(cls=_Command)(getattr(import_module(f"treeguard.cli.{name}"), name))
    return app


class _Command(TyperCommand):
    """Shows an argument as its metavar has it. typer would add brackets and a Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(name for name, _ in self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        flags = (p for p in self.get_params(ctx) if not isinstance(p, TyperArgument))
        options = [flag.get_help_record(ctx) for flag in flags]
        for title, rows in (("Arguments", self._arguments()), ("Options", options)):
            with formatter.section(title):
                formatter.write_dl([row for row in rows if row])

    def _arguments(self) -> list[tuple[str, str]]:
        arguments = (p for p in self.params if isinstance(p, TyperArgument))
        return [(argument.metavar or "", argument.help or "") for argument in arguments]


def _print_version(asked: bool) -> None:
    if asked:
        write(f"treeguard {__version__}\n")
        raise typer.Exit


def _treeguard(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Prove that a self-stabilizing algorithm on a tree ends, and bound its moves and rounds.

    \b
    To start:
      treeguard example               lists algorithms to start from
      treeguard analyze FILE          says whether one follows an acyclic strategy
      treeguard COMMAND --help        describes a command
    """
