"""The page that lists where symrep departs from the printed paper, and from its authors' program."""

from __future__ import annotations

from symrep.model import Model
from symrep.render.document import Document, Heading
from symrep.render.tables import Table

_MISPRINTS = (
    (
        r"The denominator of $\tilde{p}(k,a)$",
        r"$1 - a[k P_{11} + (1-k) P_{10} - k P_{01} - (1-k) P_{00}]$. As printed, three signs differ, and the "
        "result does not solve its own equation.",
        "`printed_p_tilde`",
    ),
    (
        r"The subsidised cost $\Theta'$",
        r"$y c \theta_{A,A} + (1-y) c' \theta_{A,B}$, and likewise for M. Without the class sizes, $W'$ is not $W$ "
        "at $c' = c$.",
        "`printed_subsidy`",
    ),
    (
        r"The loss term for $x_B^{\Lambda_A \Lambda_B *}$",
        "The variable on the left of the equation.",
        "`dynamics_lose`",
    ),
    (
        r"$T_{B,B}^{\Lambda_B \Lambda_M}$",
        r"The donor's share is $x_B^{* \alpha_B \alpha_M}$.",
        "`appendix_T`",
    ),
    (
        "T|IT, two indices",
        "$g_A^M$ in the equation for $g_B^M$, and $g_B^M$ in $F_{M,B}$.",
        "`appendix_F`, `appendix_g_B`",
    ),
    (
        "I|TI, the unknowns",
        "The last two are $x_A^{G*B}$ and $x_A^{B*B}$.",
        "`appendix_unknowns`",
    ),
    (
        "T|II, two references",
        "They are to the equations of A and of M.",
        "`appendix_unknowns`",
    ),
    (
        "The caption of the last figure",
        "The light line must be that of IT|I. In IT|T the mutant equals its resident, and is neutral everywhere.",
        "`caption`",
    ),
)


def document() -> Document:
    """Return the page on where symrep differs from the paper."""
    helpless = Model("IIIb", "T|II").invade(eps=0.75, y=0.75, b=2)
    disputed = Model("IIIb", "I|TI").invade(eps=0.1, y=0.3, b=2)
    return Document(
        "Differences from the paper",
        [
            "symrep generates its equations from the rules as the paper words them. Where a printed formula says "
            "something else, it follows the words. The list may be incomplete.",
            Heading("Misprints"),
            "Each is shown by a test, which `pytest tests/paper/test_appendix.py -k NAME` runs.",
            Table([("place", "should read", "NAME"), *_MISPRINTS], (0.24, 0.42, 0.25)),
            Heading("A tolerant invader that helps nobody"),
            "Under IIIb in T|II, the tolerant mutant comes to find both classes bad, and so it stops helping. "
            "Where it invades, it does so as a defector would. "
            f"At eps = y = 3/4 and b/c = 2 its advantage is {helpless.advantage:+.4f}, and its probabilities of "
            f"helping the two classes are {helpless.helping['M', 'A']:.4f} and {helpless.helping['M', 'B']:.4f}. "
            "Under IIIa it comes to find the smaller class bad, even if that is its own. To see it, run "
            "`symrep invade IIIb T/II --eps 3/4 --y 3/4 -b 2`.",
            Heading("The authors' program"),
            "L. A. Martinez-Vaquero has published a Fortran program for the model, as fnxabraxas/IR-intolerance on "
            "GitHub. What follows concerns its commit 771d2fa. It is not known whether that version drew the "
            "published figures.",
            "For I|TT and T|IT its payoffs agree with symrep's, to the 1e-7 that the tests ask for. For I|TI and "
            "T|II they differ. A few calls in its update step exchange their arguments, or use the function of the "
            "other class. `pytest tests/paper/test_reference.py -k authors` shows both facts.",
            "The difference can change a verdict. For IIIb, I|TI at eps = 0.1, y = 0.3 and b/c = 2, the program's "
            f"mutant invades, while the rules give an advantage of {disputed.advantage:+.4f}. Agents who play by the "
            "rules side with the latter: run `symrep simulate IIIb I/TI --eps 0.1 --y 0.3 -b 2`.",
        ],
    )


SUMMARY = (
    f"The derivation also corrects {len(_MISPRINTS)} misprints in the paper's formulas, and departs from part of its "
    "authors' program. The section on differences has the details."
)
