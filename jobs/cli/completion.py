"""`estiba completion`."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

SHELLS = {shell.name: shell for shell in (BashComplete, ZshComplete, FishComplete)}


@click.command("completion")
@click.argument("shell", type=click.Choice(list(SHELLS)))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and files in SHELL.

    \b
    Add one of these to the shell's start-up file:
      eval "$(estiba completion bash)"
      eval "$(estiba completion zsh)"
      estiba completion fish | source
    """
    click.echo(SHELLS[shell](context.find_root().command, {}, "estiba", "_ESTIBA_COMPLETE").source())
