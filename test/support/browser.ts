import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { launchChromium } from "../../scripts/chromium.js";

export { launchChromium };

const HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws://127.0.0.1:* http://127.0.0.1:*",
};

/**
 * Runs `page.js` of a folder in Chromium, cross-origin isolated and under a policy with no eval, and gives what its
 * default export resolves to. Each of `scripts` is bundled, and served under its name.
 */
export async function runInChromium(folder, scripts = [], argument = undefined) {
  const options = { bundle: true, format: "esm", platform: "browser", write: false };
  const bundled = (name) => buildSync({ entryPoints: [join(folder, name)], ...options }).outputFiles[0].text;
  // The page's own script calls it, because code that the driver evaluates is exempt from the policy.
  const start = `import run from "/page.js"; globalThis.outcome = Promise.resolve().then(() => run(${JSON.stringify(argument)}));`;
  const files = new Map([
    ["/", '<!doctype html><link rel="icon" href="/start.js"><script type="module" src="/start.js"></script>'],
    ["/start.js", start],
    ...["page.js", ...scripts].map((name) => [`/${name}`, bundled(name)]),
  ]);
  const server = createServer(({ url }, response) => {
    response.writeHead(files.has(url) ? 200 : 404, {
      ...HEADERS,
      "Content-Type": url === "/" ? "text/html" : "text/javascript",
    });
    response.end(files.get(url));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()));
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    const result = await page.evaluate(() => globalThis.outcome);
    if (problems.length) throw new Error(problems.join("\n"));
    return result;
  } finally {
    await browser.close();
    server.close();
  }
}
