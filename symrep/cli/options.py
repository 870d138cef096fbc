"""Options that several commands share. Numbers stay text here, so that the library reads them exactly."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import click
from click.core import ParameterSource

from symrep.description.kinds import KINDS
from symrep.description.options import GROUPS, INITIAL, MUTANTS, ROLES, Option

NUMBERS = {
    "eps": ("--eps", "The execution error: intended help fails with this probability."),
    "y": ("--y", "In the 2014 paper, the share of class A."),
    "b": ("-b", "Benefit of being helped."),
    "c": ("-c", "Cost of helping.  [default: 1]"),
    "c_prime": ("--c-prime", "In that paper, a primed type's cost of helping the other class.  [default: 0]"),
    "eps_b": ("--eps-b", "In that paper, the execution error in class B.  [default: eps]"),
    "share": ("--share", "In that paper, the mutants' share of their class.  [default: 0, rare]"),
    "assessment_error": ("--assessment-error", "Probability of an assessment error."),
    "perception_error": (
        "--perception-error",
        "The perception error: a refusal is seen as help with this probability.",
    ),
}
POINT = ("b", "c", "eps", "y", "c_prime", "eps_b", "share")

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, keyed by the Python attribute names.")


def _listed(_context: click.Context, flag: click.Parameter, words: tuple[str, ...]) -> object:
    """Return the words of an option that takes a list, as the library takes them."""
    if flag.name == INITIAL.name and len(words) == 1 and "=" not in words[0]:
        return words[0]
    if words and flag.name in (GROUPS.name, INITIAL.name):
        from symrep.cli.subject import settings

        return settings(words, {}, flag.opts[0])
    return "own" if flag.name == MUTANTS.name and words == ("own",) else words or None


def _flag(option: Option, required: bool) -> Callable:
    flag = f"--{option.name.replace('_', '-')}"
    if not option.metavar:
        return click.option(flag, is_flag=True, default=None, help=option.help)
    if option.metavar.endswith("..."):
        return click.option(flag, multiple=True, metavar=option.metavar, callback=_listed, help=option.help)
    return click.option(flag, metavar=option.metavar, required=required, help=option.help)


def declared(question: str, *own: Option, required: Option | None = None) -> Callable:
    """Return a decorator that adds a question's `own` options, and those of each kind of population that answers it."""
    of_kinds = (option for kind in KINDS if kind.takes(question) for option in kind.options)
    return _in_order([_flag(option, option is required) for option in (*own, *of_kinds)])


def picture(command: Callable) -> Callable:
    """Add the options on the title and the legend of a picture. The command gets them as a plot takes them."""
    title = click.option(
        "--title",
        metavar="TEXT",
        callback=lambda _context, _option, text: True if text is None else text,
        help='The title of a picture, or "" for none.  [default: the model and its values]',
    )
    legend = click.option(
        "--legend",
        metavar="PLACE",
        callback=lambda _context, _option, place: True if place is None else place.lower() != "none" and place,
        help='Where its legend goes: "upper left" and so on, outside, or none.',
    )
    return _in_order([title, legend])(command)


def warn_of_unused(result: str, *names: str) -> None:
    """Warn of each of these options that the user has typed, since it has no effect on this kind of result."""
    context = click.get_current_context()
    for option in context.command.params:
        if option.name in names and context.get_parameter_source(option.name) == ParameterSource.COMMANDLINE:
            click.echo(f"warning: {option.opts[-1]} has no effect on {result}.", err=True)


def _in_order(decorators: Sequence[Callable]) -> Callable:
    """Return one decorator that adds some options, so that the help lists them in this order."""
    return lambda command: reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


def output(help_text: str, required: bool = True) -> Callable:
    """Return the option that names an output path."""
    return click.option("-o", "--output", metavar="PATH", required=required, help=help_text)


class Lists(click.Command):
    """Lets an option that can be repeated take the words after it: --norms Ia IIa; for --set, NAME=VALUE."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        lists = [flag for option in self.params if option.multiple for flag in option.opts]
        spread: list[str] = []
        flag = ""
        for word in words:
            if word.startswith("-"):
                flag = word.partition("=")[0]
            elif (
                flag in lists
                and spread[-1] != flag
                and (flag not in ("--set", "--each", "--style", "--groups", "--initial") or "=" in word)
            ):
                spread.append(flag)
            spread.append(word)
        return super().parse_args(context, spread)


def model(*flags: str, words: str = "MODEL | NORM SCENARIO", roles: bool = True) -> Callable:
    """Return a decorator that adds the options which `Subject.of` reads.

    `flags` are the parameters that have a flag of their own.
    """
    decorators = (
        click.argument("words", nargs=-1, required=True, metavar=words),
        click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE ...", help="Parameters and norms."),
        *(_flag(role, required=False) for role in ROLES if roles),
        numbers(*flags),
    )
    return _in_order(decorators)


def how_to_give(names: Sequence[str], command: click.Command | None) -> str:
    """Return the words that give these parameters a value: their own flags if all have one, and else one --set."""
    flags = {option.name: option.opts[0] for option in (command.params if command else ()) if option.name in POINT}
    if flags.keys() >= set(names):
        return " ".join(f"{flags[name]} NUMBER" for name in names)
    return "--set " + " ".join(f"{name}=NUMBER" for name in names)


def numbers(*names: str, required: tuple[str, ...] = ()) -> Callable:
    """Return a decorator that adds an option for each of these parameters."""

    def decorate(command: Callable) -> Callable:
        for name in reversed(names):
            flag, help_text = NUMBERS[name]
            flags = (flag, f"--{name}") if name in ("b", "c") else (flag, "-y") if name == "y" else (flag,)
            command = click.option(*flags, name, metavar="NUMBER", help=help_text, required=name in required)(command)
        return command

    return decorate
