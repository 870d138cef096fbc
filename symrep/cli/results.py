"""The commands that print a result of the library."""

from __future__ import annotations

from typing import Any

import click

from symrep.base.limits import MAX_DIGITS
from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.description.options import TRIED


@click.command(cls=options.Lists)
@options.model("eps_b", "share")
@options.declared("derive")
@written()
def derive(to: Destination, **named: Any) -> None:
    """Derive a model's equations, from the rules to the threshold.

    A parameter stays a symbol unless --set gives it a number. The NORM "general" leaves its entries as symbols.
    --eps-b and --share take a number or the word "symbol".

    \b
    Examples:
      symrep derive public-opinion --set norm=L3 nu=0 -o derivation.tex
      symrep derive Ia I/TT
      symrep derive general T/II --format latex --width 22
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named)
    result = subject.model.derive(**subject.given)
    to.write(result)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@options.declared("equilibrium")
@written()
def equilibrium(to: Destination, **named: Any) -> int:
    """Give the reputations, actions and payoffs at which a model settles.

    \b
    Examples:
      symrep equilibrium gossip-groups --set nu=0.3 b=2 second=GBGB
      symrep equilibrium Ia I/TT --eps 0.6 --y 0.2 -b 2 --json
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named)
    result = subject.model.equilibrium(**subject.given)
    to.write(result)
    return int(result.unresolved)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@options.declared("invade")
@written()
def invade(to: Destination, **named: Any) -> int:
    """Say whether the mutant invades, with the payoffs and reputations.

    \b
    Examples:
      symrep invade donation-game --set b=2
      symrep invade empathy --mutant ALLC --set E=0.5 b=5
      symrep invade Ia I/TT --eps 0.6 --y 0.2 -b 2
      symrep invade L6 T/TT --mutant AllD --eps 60% --y 1/2 -b 2 --json
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named)
    result = subject.model.invade(**subject.given)
    to.write(result)
    return int(result.unresolved)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--for", "parameter", default="b", metavar="NAME", help="The unknown.  [default: b]")
@click.option("--digits", metavar="N", help=f"Significant digits, up to {MAX_DIGITS}.  [default: 50]")
@click.option("--exact", is_flag=True, help="Also give each root's minimal polynomial and exact value.")
@options.declared("threshold")
@written()
def threshold(to: Destination, parameter: str, exact: bool, **named: Any) -> None:
    """Find where the mutant starts to invade: a formula, or proved digits.

    A parameter that is given as "symbol" stays one. For b, so does any that has no value and no default.

    \b
    Examples:
      symrep threshold donation-game --set eps=symbol mu=symbol
      symrep threshold public-opinion --population symbol --set nu=0
      symrep threshold IIa I/TT
      symrep threshold Ia I/TT --eps 1/3 --y 1/4 --exact
      symrep threshold intolerance --for eps --set y=1/5 b=2 norm=IId
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named)
    result = subject.model.threshold(parameter, **subject.given)
    result._shows_exact = exact
    to.write(result, exact)


@click.command(cls=options.Lists)
@options.model(*options.POINT, "assessment_error", "perception_error", words="MODEL | NORM [SCENARIO]", roles=False)
@options.declared("stability", *TRIED)
@written()
def stability(to: Destination, **named: Any) -> int:
    """Say whether the residents resist all other action rules, or for which b.

    Without b, a parameter that is left out stays a symbol. Under a NORM alone, everybody shares one noisy opinion.

    \b
    Examples:
      symrep stability L6
      symrep stability L1 --eps 0.02 --assessment-error 0.02 --perception-error 0
      symrep stability three-reputations --set mu_e=0.02 mu_a=0.02
      symrep stability punishment --set mu=0.01 b=3 alpha=0.3 beta=0.7
      symrep stability seldom-observed --mutants HYPOCRITE D --set p=0.5 q=0.2
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named, may_be_public=True)
    result = subject.model.stability(**subject.given)
    to.write(result)
    return int(result.stable is None and bool(result.unresolved_mutants))
