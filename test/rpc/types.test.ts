import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { folderWith, generateInto, testSchema, typeErrors } from "../support/generated.ts";

const usage = readFileSync(new URL("typed/usage.ts", import.meta.url));

const IN_NODE = `import { spawn } from "node:child_process";
  import { createConnection } from "node:net";
  import { parentPort, Worker } from "node:worker_threads";
  import { connect } from "samebytes/rpc";
  import { messageSocket } from "samebytes/socket";
  import { createChannel } from "samebytes/worker";
  import { WebSocket } from "ws";
  import { Peer } from "./peer.capnp.js";
  const { stdin, stdout } = spawn("server");
  using link = connect(createConnection(1));
  using peer = link.bootstrap(Peer);
  using call = peer.counter({}, { signal: new AbortController().signal });
  using socket = messageSocket({ readable: stdout, writable: stdin }, { packed: true });
  for (const endpoint of [new Worker(""), parentPort!, new WebSocket(""), createChannel(), { readable: stdout, writable: stdin }]) connect(endpoint);
  export default [call, socket].length;`;

test.each(["ts", "js"])("the %s target's types accept right calls and servers, and refuse wrong ones", (target) => {
  const folder = folderWith({ "usage.ts": usage });
  generateInto(folder, [testSchema("peer.capnp")], { target });
  expect(typeErrors(folder)).toBe("");
});

test("Node's endpoints are accepted, and `using` works where the project has it", () => {
  const folder = folderWith({ "usage.ts": IN_NODE });
  generateInto(folder, [testSchema("peer.capnp")]);
  expect(typeErrors(folder, { types: ["node"], lib: ["esnext"], skipLibCheck: true })).toBe("");
});

test("a program that makes no calls has none of the RPC code in its bundle", () => {
  const folder = folderWith({ "main.js": 'export * from "./peer.capnp.js";' });
  generateInto(folder, [testSchema("peer.capnp")]);
  const { metafile } = buildSync({
    entryPoints: [join(folder, "main.js")],
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs.filter((path) => /capability|\/(rpc|transport)\//.test(path))).toEqual([
    expect.stringMatching(/access\/capability.js$/),
  ]);
});
