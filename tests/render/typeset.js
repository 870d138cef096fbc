// Reads a JSON list of notebook outputs, and prints a JSON list of what KaTeX or MathJax makes of each:
// its errors, and the text that a reader would see.
const katex = require("katex");
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");
const { SerializedMmlVisitor } = require("mathjax-full/js/core/MmlTree/SerializedMmlVisitor.js");
const { STATE } = require("mathjax-full/js/core/MathItem.js");
require("mathjax-full/js/input/tex/ams/AmsConfiguration.js");
require("mathjax-full/js/input/tex/boldsymbol/BoldsymbolConfiguration.js");

RegisterHTMLHandler(liteAdaptor());
const tex = new TeX({
  packages: ["base", "ams", "boldsymbol"],
  inlineMath: [["$", "$"]],
  formatError: (_, error) => {
    throw error;
  },
});
const page = mathjax.document("", { InputJax: tex });
const renderers = {
  katex: (math, display) =>
    katex.renderToString(math, { displayMode: display, output: "mathml", strict: false }).replace(/<annotation.*/s, ""),
  mathjax: (math, display) =>
    new SerializedMmlVisitor().visitTree(page.convert(math, { display, end: STATE.CONVERT })).replace(/>\n */g, ">"),
};

function typeset(output, render) {
  const seen = { errors: [], text: "" };
  for (const { math, display } of tex.findMath([output]).filter((found) => found.open)) {
    try {
      seen.text += render(math, display).replace(/<[^>]*>/g, "") + " ";
    } catch (error) {
      seen.errors.push(`${error.message} in ${math}`);
    }
  }
  return seen;
}

const outputs = JSON.parse(require("fs").readFileSync(0, "utf8"));
console.log(JSON.stringify(outputs.map((output) => typeset(output, renderers[process.argv[2]]))));
