// The grammars of the extension, run by the tokenizer that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const extension = path.join(__dirname, "../vscode");

/** @type {{ language: string, scopeName: string, path: string }[]} */
const grammars = JSON.parse(fs.readFileSync(path.join(extension, "package.json"), "utf8"))
  .contributes.grammars;

const registry = new textmate.Registry({
  onigLib: oniguruma
    .loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
    .then(() => oniguruma),
  loadGrammar: async (scope) => {
    const file = path.join(extension, grammars.find((it) => it.scopeName === scope)?.path ?? "");
    return textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file);
  },
});

/**
 * The pieces of a text whose innermost scope starts with some words.
 * @param {string} language
 * @param {string} text
 * @returns {Promise<(scope: string) => string>}
 */
async function tokenize(language, text) {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert(grammar);
  /** @type {{ text: string, scope: string }[]} */
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    for (const { startIndex, endIndex, scopes } of tokens) {
      pieces.push({ text: line.slice(startIndex, endIndex).trim(), scope: scopes.at(-1) ?? "" });
    }
  }
  return (scope) =>
    pieces
      .filter((piece) => piece.text && piece.scope.startsWith(scope))
      .map((piece) => piece.text)
      .join(" ");
}

test("an AP program", async () => {
  const within = await tokenize(
    "ap",
    `class Tür<g> { // if "open"
       states { Shut, final Gone }
       attr int uses
       öffne(unq this in Shut => Gone, int n) when (n >= 10) seq { this.uses := n % 2 }
       look() borrowed shr:g(this) => imm(this) { /* while
         */ return null }
     }
     main { let door := new Tür() defer door.look() select { case * {} } }`,
  );
  assert.equal(within("comment"), '// if "open" /* while */');
  assert.equal(within("storage.modifier"), "final unq borrowed shr imm");
  assert.equal(within("storage.type"), "class int int");
  assert.equal(within("keyword.control"), "when seq return defer select case");
  assert.equal(within("keyword.other"), "states attr in main let");
  assert.equal(within("keyword.operator"), "=> >= := % => := new *");
  assert.equal(within("entity.name.function"), "öffne look look");
  assert.equal(within("entity.name.type.class"), "Tür Tür");
  assert.equal(within("variable.other.property"), "uses");
  assert.equal(within("constant"), "10 2 null");
});

test("words that are not reserved can be names", async () => {
  const within = await tokenize(
    "ap",
    "select := a.while  case.end()  seq<g> := iffy  atomic<g> {}",
  );
  assert.equal(within("keyword.control"), "atomic");
  assert.equal(within("keyword.other"), "");
});

test("an lcc program", async () => {
  const within = await tokenize(
    "lcc",
    'axiom a -o b; rule forall n. c(n) * {n % 2 == 0} -> d(rule, "x // \\"y"); // Done.',
  );
  assert.equal(within("keyword.other"), "axiom rule forall");
  assert.equal(within("keyword.operator"), "-o * % == ->");
  assert.equal(within("entity.name.function"), "c d");
  assert.equal(within("constant"), '2 0 \\"');
  assert.equal(within("comment"), "// Done.");
});

test("a sequent", async () => {
  const within = await tokenize("ill", "!(∀x. p(x) -o q) |- top & topic ⊗ 1 % Easy.");
  assert.equal(within("keyword.other"), "∀ top");
  assert.equal(within("keyword.operator"), "! -o |- & ⊗");
  assert.equal(within("comment"), "% Easy.");
});
