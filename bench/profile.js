// npm run profile -- WORKLOAD [CASE]: profiles one warm case, and writes a file that speedscope and Chrome's tools open.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { Session } from "node:inspector/promises";
import { basename, relative } from "node:path";
import { benchPath, projectPath } from "./paths.js";

// In another process, so that this one's engine has seen only what a measured case's has.
const listing = `await (await import("./prepare.js")).prepare();
  const { workloads } = await import("./workloads.js");
  console.log(JSON.stringify(workloads.filter((each) => !each.figure).map(({ name, file, cases }) => ({ name, file, cases: Object.keys(cases) }))));`;
const all = JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", listing], { cwd: benchPath(".") }));

const [name, words = ""] = process.argv.slice(2);
const found = all.find((each) => each.name === name);
const caseName = found?.cases.find((each) => each.includes(words));
if (!caseName) {
  const choices = found ? `Cases: ${found.cases.join("; ")}` : `Workloads: ${all.map((each) => each.name).join(" ")}`;
  console.error(`Usage: npm run profile -- WORKLOAD [CASE]\n\n${choices}`);
  process.exit(2);
}

process.env.SAMEBYTES_CASE = caseName;
const { startCase } = await import("./harness/subject.js");
const subject = await startCase((await import(`./cases/${found.file}.js`)).default[name], caseName, 500);
const session = new Session();
session.connect();
await session.post("Profiler.enable");
await session.post("Profiler.setSamplingInterval", { interval: 200 });
await session.post("Profiler.start");
const time = await subject.time(2000);
const { profile } = await session.post("Profiler.stop");
await subject.verify();
await subject.close?.();

const path = projectPath(`build/${name}.cpuprofile`);
mkdirSync(projectPath("build"), { recursive: true });
writeFileSync(path, JSON.stringify(profile));

const own = new Map();
for (const { callFrame, hitCount = 0 } of profile.nodes) {
  const label = `${callFrame.functionName || "(anonymous)"} ${basename(callFrame.url)}`;
  own.set(label, (own.get(label) ?? 0) + hitCount);
}
console.log(
  `${name}, ${caseName}: ${time.toPrecision(3)} ns a unit. Each function's own share, with what is inlined in it:`,
);
for (const [label, hits] of [...own].sort((a, b) => b[1] - a[1]).slice(0, 12))
  console.log(`${((100 * hits) / profile.samples.length).toFixed(1).padStart(6)}%  ${label}`);
console.log(relative(".", path));
