// The C++ library's scenarios, against our server.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { connect } from "samebytes/rpc";
import { expect, onTestFinished } from "vitest";
import { rpcPeerPath, testNeeding } from "../support/environment.ts";
import { objectsOf } from "./objects.js";
import { classes, listen } from "./support.ts";

for (const kind of ["tcp", "unix", "ws"]) {
  testNeeding("rpc-peer")(`the C++ driver passes all its scenarios over ${kind}`, async () => {
    const { bootstrap } = objectsOf(classes);
    const folder = mkdtempSync(join(tmpdir(), "rpc-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = kind === "unix" ? join(folder, "socket") : undefined;
    const { port } = await listen(kind, (socket) => connect(socket, { bootstrap }), path);
    const address = path ? `unix:${path}` : `${kind === "ws" ? "ws://" : ""}127.0.0.1:${port}`;
    const driver = spawn(rpcPeerPath, ["drive", address]);
    const [output, errors, [status]] = await Promise.all([
      text(driver.stdout),
      text(driver.stderr),
      once(driver, "exit"),
    ]);
    expect(
      output.split("\n").filter((line) => line && !line.startsWith("ok ")),
      errors,
    ).toEqual(["39 passed, 0 failed"]);
    expect(status).toBe(0);
  });
}
