import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { hasCases, hashOf, prepareEarlier } from "./earlier.js";
import { chart } from "./harness/chart.js";
import { chromiumEngine, nodeEngine } from "./harness/engines.js";
import { measure } from "./harness/measure.js";
import { isOurs, isPeer, summary, table, verdicts } from "./harness/report.js";
import { caseOf, defaultTargets, RELEASE, twinOf, twinsNamedBy } from "./harness/twins.js";
import { prepare } from "./prepare.js";

const USAGE = `Usage: npm run bench -- [WORKLOAD...] [options]

  --quick            one short round of the main workloads
  --rounds N         how many times each case gets a new process (3)
  --only REGEXP      the cases whose names match
  --against COMMIT   also run our own cases on that commit, where it has them, and compare
  --node PATH        run on this Node instead; may be repeated
  --chromium PATH    also run the read cases in this browser
  --chart FILE       draw an SVG chart
  --json FILE        save the figures and verdicts`;

const QUICK = [
  "scan",
  "scan-16",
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
    json: { type: "string" },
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
const chosen = positionals.length
  ? positionals.flatMap(named)
  : workloads.filter(({ name }) => !values.quick || QUICK.includes(name));
const pace = {
  rounds,
  turns: 7,
  ...(values.quick ? { turnTime: 25, warmUpTime: 250 } : { turnTime: 40, warmUpTime: 400 }),
};
const isWanted = (name) => new RegExp(values.only).test(name) && !skipped.some((peer) => name.startsWith(peer));

const release = hashOf(RELEASE.commit);
const against = release && values.against && hashOf(values.against) === release ? RELEASE.label : values.against;

function twinsOf(workload) {
  const asked = release ? twinsNamedBy(workload) : [];
  const isThere = against === RELEASE.label ? !workload.isAfterRelease : against && hasCases(against, workload.file);
  const ours = isThere ? Object.keys(workload.cases).filter(isOurs) : [];
  return [...new Set([...asked, ...ours.map((name) => twinOf(name, against))])].filter((twin) =>
    isWanted(caseOf(twin).name),
  );
}

const earlierBenches = new Map();
for (const label of new Set(chosen.flatMap(twinsOf).map((twin) => caseOf(twin).label)))
  earlierBenches.set(label, await prepareEarlier(label === RELEASE.label ? release : label));
const engines = [
  ...values.node.map((path) => nodeEngine(path, earlierBenches)),
  ...(values.chromium ? [await chromiumEngine(values.chromium)] : []),
];

console.log(`${cpus().length} × ${cpus()[0].model}, ${rounds} × ${pace.turns} turns`);
for (const peer of skipped) {
  const remedy = peer === "bebop" ? "does not run on this system" : "scripts/install-tools.sh installs";
  console.log(`${peer} is skipped: it needs its compiler, which ${remedy}.`);
}
if (!release) console.log(`${RELEASE.label} is skipped: this clone lacks commit ${RELEASE.commit}.`);

const charted = new Map();
const saved = {};
for (const workload of chosen) {
  const { name, title, unit, figure = `ns per ${unit}`, targets = [] } = workload;
  const cases = Object.keys(workload.cases).filter(isWanted);
  for (const [index, engine] of engines.entries()) {
    if (!engine.takes(workload) || !cases.length) continue;
    const twins = index < values.node.length ? twinsOf(workload) : [];
    const results = await measure(engine, workload, [...cases, ...twins], pace);
    const lines = verdicts(workload, [...targets, ...defaultTargets(twins, targets)], results, engine);
    console.log([`\n${name}, on ${engine.label}\n`, table(workload, results), ...lines].join("\n"));
    saved[name] ??= { title, figure, engines: {} };
    saved[name].engines[engine.label] = { cases: summary(results), verdicts: lines };
    if (workload.isCharted && cases.some(isPeer))
      charted.set(workload.title, (charted.get(workload.title) ?? new Map()).set(index, results));
  }
  // Each time, so that a case that fails later does not lose them.
  if (values.chart) writeFileSync(values.chart, chart(charted, engines));
  if (values.json) writeFileSync(values.json, `${JSON.stringify(saved, null, 2)}\n`);
}
for (const engine of engines) await engine.close();
