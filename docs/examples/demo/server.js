// Maps a telemetry file, and replays its messages, unchanged, to each page that connects.

import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { mapFile, writeMessages } from "samebytes/file";
import { messageSocket } from "samebytes/socket";
import { WebSocketServer } from "ws";
import { recording } from "./recording.js";
import { RECORDING_MS } from "./settings.js";
import { Sample } from "./telemetry.capnp.js";

mkdirSync("build", { recursive: true });
writeMessages("build/telemetry.bin", recording());
const file = mapFile("build/telemetry.bin");

async function replay(socket) {
  const link = messageSocket(socket, { sends: Sample });
  for (let start = performance.now(); ; start += RECORDING_MS) {
    for (const sample of file.messages(Sample)) {
      if (start + sample.time > performance.now()) await sleep(5);
      await link.send(sample);
    }
  }
}

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const bundled = (name) =>
  buildSync({ entryPoints: [here(name)], bundle: true, format: "esm", write: false }).outputFiles[0].text;
const assets = new Map([
  ["/", ["text/html; charset=utf-8", readFileSync(here("index.html"))]],
  ["/style.css", ["text/css", readFileSync(here("style.css"))]],
  ["/page.js", ["text/javascript", bundled("page.js")]],
  ["/worker.js", ["text/javascript", bundled("worker.js")]],
]);

const server = createServer(({ url }, response) => {
  const [type, body] = assets.get(url) ?? ["text/plain", ""];
  response.writeHead(assets.has(url) ? 200 : 404, {
    "Content-Type": type,
    // These two give the page shared memory.
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
    "Content-Security-Policy": "default-src 'self'",
  });
  response.end(body);
});
await once(server.listen(Number(process.env.PORT ?? 0), "127.0.0.1"), "listening");

new WebSocketServer({ server, maxPayload: 1024 }).on("connection", (socket) => {
  replay(socket).catch((error) => console.log(`A page has gone: ${error.message}`));
});
console.log(
  `${file.length.toLocaleString("en")} messages ${file.mapped ? "mapped" : "opened"}. Visit http://127.0.0.1:${server.address().port}/`,
);
