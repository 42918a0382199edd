// What `--message-format sarif` prints is valid by the schema of SARIF 2.1.0.
// ALCOVE is the path of the command.

const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const Ajv = require("ajv");

const repository = path.join(__dirname, "../..");
const alcove = process.env.ALCOVE ?? path.join(repository, "target/debug/alcove");

const schema = require.resolve("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
const ajv = new Ajv({ schemaId: "auto", format: "full" });
ajv.addMetaSchema(require("ajv/lib/refs/json-schema-draft-04.json"));
const isValid = ajv.compile(JSON.parse(fs.readFileSync(schema, "utf8")));

/** @typedef {{ ruleId: string, codeFlows?: object[], fixes?: object[] }} Result */

/**
 * @param {string[]} args
 * @returns {Result[]}
 */
function validResults(...args) {
  const options = { cwd: repository, maxBuffer: 1 << 28 };
  const ran = spawnSync(alcove, [...args, "--message-format", "sarif"], options);
  const log = JSON.parse(ran.stdout.toString());
  assert(isValid(log), ajv.errorsText(isValid.errors));
  return log.runs[0].results;
}

test("the schema refuses a result without a message", () => {
  const run = { tool: { driver: { name: "alcove" } }, results: [{ ruleId: "deadlock" }] };
  assert(!isValid({ version: "2.1.0", runs: [run] }));
});

test("check, on every example", () => {
  const results = validResults("check", "docs/examples", "--timeout=8");
  assert(results.some((result) => result.codeFlows && result.fixes));
});

test("methods", () => {
  const results = validResults("methods", "docs/examples/pool-broken-signature.ap");
  assert(results.some((result) => result.ruleId === "broken-postcondition"));
});

test("bad input, a limit and an odd file name", (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "alcove-"));
  context.after(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(path.join(folder, "a b#é%.ap"), "main { a.f( }");
  const files = [folder, "missing.ap", "docs/examples/bank-fixed.ap"];
  const rules = validResults("check", ...files, "--max-steps", "1").map((it) => it.ruleId);
  assert.deepEqual(rules, ["static-error", "unknown"]);
});
