import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { earlierName, prepareEarlier } from "./earlier.js";
import { chart } from "./harness/chart.js";
import { chromiumEngine, nodeEngine } from "./harness/engines.js";
import { measure } from "./harness/measure.js";
import { isOurs, isPeer, table, verdicts } from "./harness/report.js";
import { prepare } from "./prepare.js";

const USAGE = `Usage: npm run bench -- [WORKLOAD...] [options]

  --quick            one short round of the main workloads
  --rounds N         how many times each case gets a new process (3)
  --only REGEXP      the cases whose names match
  --against COMMIT   also run our own cases on that commit, and compare
  --node PATH        run on this Node instead; may be repeated
  --chromium PATH    also run the read cases in this browser
  --chart FILE       draw an SVG chart`;

const QUICK = [
  "scan",
  "follow",
  "open-small",
  "encode-small",
  "encode-large",
  "build",
  "decode-small",
  "typed-from",
  "bulk",
];

const { values, positionals } = parseArgs({
  options: {
    quick: { type: "boolean" },
    rounds: { type: "string" },
    only: { type: "string", default: "" },
    node: { type: "string", multiple: true, default: [process.execPath] },
    against: { type: "string" },
    chromium: { type: "string" },
    chart: { type: "string" },
  },
  allowPositionals: true,
});
const skipped = await prepare();
const { named, workloads } = await import("./workloads.js");
const rounds = Number(values.rounds ?? (values.quick ? 1 : 3));
if (positionals.some((name) => !named(name).length) || !(rounds >= 1)) {
  console.error(`${USAGE}\n\nWorkloads: ${workloads.map(({ name }) => name).join(" ")}`);
  process.exit(2);
}
const names = positionals.length ? positionals : values.quick && QUICK;
const pace = {
  rounds,
  turns: 7,
  ...(values.quick ? { turnTime: 25, warmUpTime: 250 } : { turnTime: 40, warmUpTime: 400 }),
};
const earlierBench = values.against && (await prepareEarlier(values.against));
const engines = [
  ...values.node.map((path) => nodeEngine(path, earlierBench)),
  ...(values.chromium ? [await chromiumEngine(values.chromium)] : []),
];

console.log(`${cpus().length} × ${cpus()[0].model}, ${rounds} × ${pace.turns} turns`);
for (const peer of skipped)
  console.log(`${peer} is skipped: it needs its compiler, which scripts/install-tools.sh installs.`);

const isWanted = (name) => new RegExp(values.only).test(name) && !skipped.some((peer) => name.startsWith(peer));
const charted = new Map();
for (const workload of names ? names.flatMap(named) : workloads) {
  const cases = Object.keys(workload.cases).filter(isWanted);
  for (const [index, engine] of engines.entries()) {
    if (!engine.takes(workload) || !cases.length) continue;
    const compared = earlierBench && index < values.node.length ? cases.filter(isOurs) : [];
    const twins = compared.map((ours) => ({ ours, theirs: earlierName(ours, values.against), within: 1.2 }));
    const results = await measure(engine, workload, [...cases, ...twins.map(({ theirs }) => theirs)], pace);
    console.log(
      [
        `\n${workload.name}, on ${engine.label}\n`,
        table(workload, results),
        ...verdicts([...(workload.targets ?? []), ...twins], results, engine),
      ].join("\n"),
    );
    if (workload.isCharted && cases.some(isPeer))
      charted.set(workload.title, (charted.get(workload.title) ?? new Map()).set(index, results));
  }
  // Each time, so that a case that fails later does not lose it.
  if (values.chart) writeFileSync(values.chart, chart(charted, engines));
}
for (const engine of engines) await engine.close();
