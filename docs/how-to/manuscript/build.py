"""Build paper.pdf from paper.tex, with every formula, table and panel in it written by symrep.

Run it in a copy of this folder, with `python build.py`. It needs pdflatex.
"""

import subprocess
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import symrep

model = symrep.load("costly-reputations")
types = ["ALLC", "ALLD", "DISC"]
symbols = {"eta": "symbol", "ux": "symbol", "ua": "symbol"}
against_defectors = model.threshold("b", mutant="ALLD", resident="DISC", **symbols)
against_cooperators = model.threshold("eta", mutant="ALLC", resident="DISC", b="symbol", ux="symbol", ua="symbol")
cooperation = model.stability(mutants=["ALLD"], **symbols).cooperation

pieces = {
    "model": model.latex(label="model", width=22),
    "cooperation": model.tex(cooperation, name="h", label="eq:h", width=22),
    "defectors": model.tex(against_defectors.formula, name="b^*", label="eq:b", width=22),
    "cooperators": model.tex(against_cooperators.formula, name=r"\eta^*", label="eq:eta", width=22),
    "fixation": model.fixation(types, population=50, b=3, eta=0.02).latex(label="fixation", width=22, derivation=False),
    "appendix": model.derive(mutant="ALLD", resident="DISC").latex(label="derivation", width=22),
}
for name, text in pieces.items():
    Path(f"{name}.tex").write_text(text, encoding="utf-8")

pyplot.rcParams["font.size"] = 7
figure, panels = pyplot.subplots(2, 3, figsize=(7, 4.8), layout="constrained")
a, b, c, d, e, f = panels.flat
a.set_xscale("log")
model.curve("ua", ua=np.geomspace(1e-4, 0.5, 60), norm=["stern-judging", "shunning"], ax=a, title="a")
model.curve("ua", show="stable-b", ua=(0, 0.3), mutants=["ALLD"], ax=b, title="b")
model.map("eta", "b", show="stable", mutants=["ALLD", "ALLC"], eta=(0, 0.5), b=(1, 3), ax=c, title="c")
model.map("ua", "ux", show="cooperation", ua=(0, 0.5), ux=(0, 0.5), ax=d, title="d")
model.evolve(types, b=3, eta=0.02).plot(ax=e, title="e")
model.fixation(types, population=50, b=3, eta=0.02).plot(ax=f, title="f")
figure.savefig("figure.pdf")

for _ in range(2):  # the second run fills in the references
    subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"], check=True)
