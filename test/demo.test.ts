import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { launchChromium } from "./support/browser.ts";
import { projectRoot, testNeeding } from "./support/environment.ts";
import { folderWith, generateInto } from "./support/generated.ts";

testNeeding("Chromium")(
  "the demo's messages go from a mapped file to a worker, whose sums the page shows",
  async () => {
    const folder = folderWith();
    cpSync(join(projectRoot, "docs/examples/demo"), folder, { recursive: true });
    generateInto(folder, [join(projectRoot, "schema/examples/telemetry.capnp")]);
    const server = spawn(process.execPath, ["server.js"], {
      cwd: folder,
      env: { ...process.env, PORT: "0" },
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => server.kill());
    const announcement = String(await once(server.stdout, "data"));
    expect(announcement).toContain("240,000 messages");

    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    await page.goto(/http:\S+/.exec(announcement)[0]);
    await page.locator("#total", { hasText: /\d\d,\d\d\d/ }).waitFor({ timeout: 60_000 });
    const megawatts = Number.parseFloat(await page.textContent("#power"));
    expect([await page.textContent("#state"), errors]).toEqual(["live", []]);
    // The four turbines average 5.86 MW together, and gusts move each by under 0.4.
    expect(Math.abs(megawatts - 5.86)).toBeLessThan(1.6);
  },
);
