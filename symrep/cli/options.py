"""Options that several commands share. Numbers stay text here, so that the library reads them exactly."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from functools import reduce

import click
from sympy import Basic, Expr, Poly

from symrep.render import formulas
from symrep.symbolic.long_numbers import digits

_NUMBERS = {
    "eps": ("--eps", "Chance that intended help fails."),
    "y": ("--y", "Share of class A."),
    "b": ("-b", "Benefit of being helped."),
    "c": ("-c", "Cost of helping.  [default: 1]"),
    "c_prime": ("--c-prime", "Cost of helping the other class, for a primed type.  [default: 0]"),
    "eps_b": ("--eps-b", "Error rate of donors of class B.  [default: eps]"),
    "share": ("--share", "Mutants as a share of their own class.  [default: 0, rare]"),
    "assessment_error": ("--assessment-error", "Chance that a judgement is flipped."),
    "perception_error": ("--perception-error", "Chance that a refusal is seen as help."),
}
POINT = ("eps", "y", "b", "c", "c_prime", "eps_b", "share")

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, keyed by the Python attribute names.")


mutants = click.option(
    "--mutants",
    multiple=True,
    metavar="own | NAME ...",
    callback=lambda _context, _option, words: "own" if words == ("own",) else words or None,
    help="Try only these types and action codes; or the rules that read no more than the resident's own.",
)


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
            elif flag in lists and spread[-1] != flag and (flag not in ("--set", "--each") or "=" in word):
                spread.append(flag)
            spread.append(word)
        return super().parse_args(context, spread)


def model(*flags: str, words: str = "MODEL | NORM SCENARIO", roles: bool = True) -> Callable:
    """Return a decorator that adds the options which `Subject.of` reads.

    `flags` are the parameters that have a flag of their own.
    """
    compared = (
        click.option("--mutant", metavar="TYPE|NORM", help="The type that invades; with NORM SCENARIO, its own norm."),
        click.option("--resident", metavar="TYPE", help="The type that the mutant is compared with."),
    )
    decorators = (
        click.argument("words", nargs=-1, required=True, metavar=words),
        click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE ...", help="Parameters and norms."),
        *compared * roles,
        numbers(*flags),
    )
    return lambda command: reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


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
            flag, help_text = _NUMBERS[name]
            flags = (flag, f"--{name}") if name in ("b", "c") else (flag, "-y") if name == "y" else (flag,)
            command = click.option(*flags, name, metavar="NUMBER", help=help_text, required=name in required)(command)
        return command

    return decorate


def _coefficient(number: Expr) -> str:
    return digits(number.p) if number.is_Integer else f"({formulas.code(number)})"


def _polynomial(poly: Poly) -> str:
    """Much quicker than SymPy's printer, for thousands of terms."""
    terms = (
        "*".join(
            [_coefficient(c), *(f"{x}**{n}" if n > 1 else str(x) for x, n in zip(poly.gens, powers, strict=True) if n)]
        )
        for powers, c in poly.terms()
    )
    return " + ".join(terms).replace("+ -", "- ")


def plain(value: object) -> object:
    """Return what JSON can hold: formulas become text, a key's parts are joined by commas, and nan becomes null."""
    if isinstance(value, dict):
        return {",".join(key) if isinstance(key, tuple) else plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Poly):
        return _polynomial(value)
    if isinstance(value, Basic):
        return formulas.code(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def attributes(source: object, *names: str) -> dict[str, object]:
    """Return some attributes of an object, by name."""
    return {name: getattr(source, name) for name in names}


def print_json(data: object) -> None:
    """Print a result as JSON."""
    click.echo(json.dumps(plain(data), indent=2))
