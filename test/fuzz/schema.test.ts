import { getHeapStatistics } from "node:v8";
import { expect, test } from "vitest";
import { SchemaError } from "../../schema/index.ts";
import { compileText } from "../schema/compile.ts";
import { runsOf } from "../support/environment.ts";
import { companions, mutant, seedSchemas } from "./schema-mutants.ts";

const runs = runsOf("SAMEBYTES_FUZZ_RUNS", 3000);

function checkNames(node) {
  const members = [node.nested, node.fields, node.enumerants, node.methods].flatMap((list) => list ?? []);
  for (const member of members) {
    if (!/^[A-Za-z][A-Za-z0-9]*$/.test(member.name)) throw new Error(`the model has the name ${member.name}`);
    const implicit = [member.params?.node, member.results?.node].filter((struct) => struct?.name.includes("$"));
    for (const inner of [member.group ?? member, ...implicit]) checkNames(inner);
  }
}

function checkRefusal(error) {
  if (!(error instanceof SchemaError)) throw error;
  if (/(?!\n)[\p{Cc}\p{Bidi_Control}]/u.test(error.message)) throw new Error("the report has a control character");
  const isComplete = ({ line, column, message, hint }) => line > 0 && column > 0 && message && hint;
  if (error.diagnostics.length === 0 || !error.diagnostics.every(isComplete))
    throw new Error("a diagnostic is lacking");
}

function compiles(input) {
  try {
    checkNames(compileText(input, companions));
    return true;
  } catch (error) {
    checkRefusal(error);
    return false;
  }
}

test("the seed schemas compile", () => {
  for (const schema of seedSchemas) expect(() => compileText(schema, companions)).not.toThrow();
});

test(
  "a damaged schema gives a sound model or a SchemaError",
  () => {
    let accepted = 0;
    for (let seed = 1; seed <= runs; seed++) {
      const input = mutant(seed);
      try {
        if (compiles(input)) accepted++;
      } catch (cause) {
        throw new Error(`mutant ${seed}: ${JSON.stringify(String(input))}`, { cause });
      }
    }
    const heapLimitMiB = getHeapStatistics().heap_size_limit / 2 ** 20;
    if (process.env.SAMEBYTES_FUZZ_RUNS) console.log({ runs, accepted, heapLimitMiB });
    // Both outcomes must be common, or the mutations are not reaching much of the compiler.
    expect(accepted).toBeGreaterThan(runs / 20);
    expect(accepted).toBeLessThan(runs / 2);
  },
  120_000 + 10 * runs,
);
