// npm run bench [-- WORKLOAD... --rounds N]

import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { benchPath } from "./paths.js";
import { prepare } from "./prepare.js";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" } },
  allowPositionals: true,
});
const hasFlatbuffers = prepare();
const { workloads } = await import("./workloads.js");

// A name also stands for all that continue it with a hyphen.
const named = (name) => Object.keys(workloads).filter((each) => each === name || each.startsWith(`${name}-`));
const unknown = positionals.find((name) => !named(name).length);
if (unknown || !(Number(values.rounds) >= 1)) {
  console.error(`Usage: npm run bench -- [--rounds N] [${Object.keys(workloads).join(" | ")}]...`);
  process.exit(2);
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const rounded = (number) => Number(number.toPrecision(3)).toLocaleString("en");

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}, ${values.rounds} rounds`);
if (!hasFlatbuffers) console.log("flatbuffers is skipped: it needs flatc, which scripts/install-tools.sh installs.");

for (const workloadName of positionals.length ? positionals.flatMap(named) : Object.keys(workloads)) {
  const { title, unit, figure = `ns per ${unit}`, cases } = workloads[workloadName];
  const names = Object.keys(cases).filter((name) => hasFlatbuffers || !name.startsWith("flatbuffers"));
  const measure = (name) =>
    Number(
      execFileSync(process.execPath, [benchPath("measure.js"), workloadName, name], {
        encoding: "utf8",
        env: { ...process.env, SAMEBYTES_CASE: name },
      }),
    );
  // Cases take turns, so that a slow spell of the machine falls on all of them.
  const rounds = Array.from({ length: Number(values.rounds) }, () => names.map(measure));

  console.log(`\n| ${title} | ${figure}, best | median | best against the first row |\n|---|--:|--:|--:|`);
  // A neighbour on the machine can only add time, so ratios are between best rounds.
  const figuresOf = (index) => rounds.map((figures) => figures[index]);
  const best = (index) => Math.min(...figuresOf(index));
  for (const [index, name] of names.entries()) {
    console.log(
      `| ${name} | ${[best(index), median(figuresOf(index)), best(index) / best(0)].map(rounded).join(" | ")} |`,
    );
  }
}
