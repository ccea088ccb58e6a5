import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { launchChromium } from "./support/browser.ts";
import { projectRoot, testNeeding } from "./support/environment.ts";
import { folderWith, generateInto } from "./support/generated.ts";

testNeeding("Chromium")(
  "the demo's worker draws the server's world, through a dropped connection and from the replay",
  async () => {
    const folder = folderWith();
    cpSync(join(projectRoot, "docs/examples/demo"), folder, { recursive: true });
    generateInto(folder, [join(projectRoot, "schema/examples/world.capnp")]);
    const server = spawn(process.execPath, ["server.js"], {
      cwd: folder,
      env: { ...process.env, PORT: "0" },
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => server.kill());
    const announcement = String(await once(server.stdout, "data"));

    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "warning" && errors.push(message.text()));
    await page.goto(/http:\S+/.exec(announcement)[0]);
    const numberIn = async (id) => Number((await page.textContent(id)).replace(/\D/g, ""));
    const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 20 });
    const tick = () => numberIn("#tick");
    const state = () => page.textContent("#state");

    await eventually(tick).toBeGreaterThan(300);
    expect(Math.abs((await numberIn("#count")) - 3000)).toBeLessThan(300);
    await eventually(async () => {
      const [patches, snapshots, json] = await Promise.all(["#patches", "#snapshots", "#json"].map(numberIn));
      return patches > 0 && snapshots > 5 * patches && json > snapshots;
    }).toBe(true);
    const picture = () => page.evaluate(() => document.querySelector("canvas").toDataURL());
    const before = await picture();

    await page.click("#drop");
    await eventually(state).toBe("reconnecting");
    const droppedAt = await tick();
    await eventually(tick).toBeGreaterThan(droppedAt + 30);
    expect([await state(), (await picture()) === before]).toEqual(["live", false]);

    await page.click("#switch");
    await eventually(tick).toBeLessThan(droppedAt);
    expect(await state()).toBe("replay");
    await eventually(tick).toBeGreaterThan(droppedAt);
    await page.click("#switch");
    await eventually(state).toBe("live");
    expect(errors).toEqual([]);
  },
);
