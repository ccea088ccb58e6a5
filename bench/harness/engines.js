// Where cases run. `start` gives a case that is warm: `time(milliseconds)` measures it, and `finish` checks and ends it.

import { execFileSync, fork } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";
import { benchPath } from "../paths.js";
import { caseOf } from "./twins.js";

/** `earlierBenches` maps the label of a commit to its copy of the benchmark. */
export function nodeEngine(execPath, earlierBenches) {
  async function start({ file, name }, caseName, warmUpTime) {
    const subject = caseOf(caseName);
    const env = { ...process.env, SAMEBYTES_CASE: subject.name };
    const script = join(subject.label ? earlierBenches.get(subject.label) : benchPath("."), "harness/child.js");
    const child = fork(script, [file, name, warmUpTime], { execPath, env });
    let waiting;
    const answer = () => new Promise((resolve, reject) => (waiting = { resolve, reject }));
    child.on("message", (message) => waiting.resolve(message));
    child.on("close", () => waiting.reject(new Error(`${name}, ${caseName}: the case failed`)));
    await answer();
    const ask = (...request) => child.send(request) && answer();
    return { time: (milliseconds) => ask("time", milliseconds), finish: () => ask("finish") };
  }
  const version = String(execFileSync(execPath, ["-p", "process.versions.node"])).trim();
  return { label: `Node ${version}`, takes: () => true, start, close() {} };
}

/** Each case has a page in a context of its own. */
export async function chromiumEngine(executablePath) {
  const { chromium } = await import("playwright-core");
  const browser = await chromium.launch({ executablePath });
  const contents = `import workloads from "./cases/reading.js";
    import { startCase } from "./harness/subject.js";
    globalThis.start = async ([name, ...rest]) => { globalThis.subject = await startCase(workloads[name], ...rest); };`;
  const classes = `import * as bench from "./build/bench.capnp.js"; import * as others from "./build/others.capnp.js";
    export const classesOf = async (name) => ({ bench, others })[name];`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: benchPath(".") },
    bundle: true,
    format: "esm",
    write: false,
    logLevel: "error",
    plugins: [
      {
        name: "classes",
        setup: ({ onLoad }) => onLoad({ filter: /bench.classes\.js$/ }, () => ({ contents: classes })),
      },
    ],
  });
  // Isolation makes the page's clock twenty times finer.
  const headers = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

  async function start({ name }, caseName, warmUpTime) {
    const page = await browser.newPage();
    await page.route("**/*", (route) => route.fulfill({ headers, contentType: "text/html", body: "<!doctype html>" }));
    await page.goto("http://localhost/");
    await page.addScriptTag({ type: "module", content: outputFiles[0].text });
    await page.waitForFunction(() => globalThis.start);
    await page.evaluate((parts) => globalThis.start(parts), [name, caseName, warmUpTime]);
    return {
      time: (milliseconds) => page.evaluate((time) => globalThis.subject.time(time), milliseconds),
      async finish() {
        await page.evaluate(() => globalThis.subject.verify());
        await page.close();
        return {};
      },
    };
  }
  return {
    label: `Chromium ${browser.version()}`,
    takes: ({ file }) => file === "reading",
    start,
    close: () => browser.close(),
  };
}
