import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, readFileSync } from "node:fs";
import { createServer as createHttpServer, get } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { PassThrough, Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { jsonFormat, toJsonBytes } from "samebytes/json";
import { chunks, writeTo } from "samebytes/visit";
import { expect, test } from "vitest";
import { runInChromium } from "../support/browser.ts";
import { codeOf, concat, errorOf } from "../support/bytes.ts";
import { testNeeding } from "../support/environment.ts";
import { classesOf, folderWith, generateInto, testSchema } from "../support/generated.ts";
import { formats, rootOf, write } from "./support.ts";

const { Everything, Lists, Scalars, Tree } = await classesOf(testSchema("kitchen.capnp"));
const { Document, Styled } = await classesOf(testSchema("formats.capnp"));

const leaves = (count) => Array.from({ length: count }, (_, value) => ({ value, name: `leaf ${value}` }));
const forest = rootOf(Tree, {
  name: 'é"🌵'.repeat(40_000),
  left: { children: [{ children: leaves(9000) }, ...leaves(3), { name: "x".repeat(33_000) }] },
  children: leaves(40).map((leaf, index) => ({ ...leaf, children: leaves(index * 100) })),
});
const blob = rootOf(Scalars, { data: Uint8Array.from({ length: 500_001 }, (_, index) => index % 251) });
const lists = rootOf(Lists, {
  flags: new Array(200_000).fill(true),
  texts: [...new Array(90_000).fill("short"), "long enough to spread the list"],
});
const object = rootOf(Document, {
  value: { object: leaves(30_000).map(({ name }) => ({ name, value: { string: name } })) },
});
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);

test.each([
  ["json", {}],
  ["json", { pretty: true, canonical: true, data: "base64" }],
  ["text", {}],
  ["text", { pretty: true }],
  ["bson", {}],
  ["msgpack", {}],
  ["protobuf", {}],
])("%s %j comes in small chunks that join to the whole", (name, options) => {
  for (const root of name === "protobuf" ? [forest, blob] : [forest, blob, lists, object]) {
    const parts = [...chunks(root, formats[name].format(options))];
    same(concat(parts), write(name, root, options));
    same(concat([...chunks(root, formats[name].format(options), { allowEval: false })]), concat(parts));
    expect([parts.length > 3, Math.max(...parts.map(({ length }) => length)) < 200_000]).toEqual([true, true]);
  }
});

/** One line for each value, and a count of how many the walk has reached. */
function lines(progress = { values: 0 }) {
  const ignore = () => {};
  return (emit) => ({
    beginStruct: ignore,
    field: ignore,
    endStruct: ignore,
    beginList: ignore,
    endList: ignore,
    value(value) {
      progress.values++;
      emit(`${value}`.slice(0, 20));
      emit(Uint8Array.of(10));
    },
  });
}

test.each(["Node", "web"])("the walk stops while a %s stream is not ready", async (kind) => {
  const received = [];
  let resume = () => {};
  const take = (chunk) =>
    new Promise((resolve) => {
      received.push(chunk);
      resume = resolve;
    });
  const stream =
    kind === "web"
      ? new WritableStream({ write: take })
      : new Writable({ write: (chunk, _, done) => take(chunk).then(done) });
  const progress = { values: 0 };
  let isDone = false;
  const writing = writeTo(stream, forest, lines(progress)).then(() => {
    isDone = true;
  });
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  const reached = progress.values;
  expect([received.length, reached < 20_000]).toEqual([1, true]);
  for (; !isDone; await setImmediate()) resume();
  await writing;
  same(concat(received), concat([...chunks(forest, lines())]));
  expect(progress.values).toBeGreaterThan(reached * 5);
  expect(kind === "web" ? stream.locked : stream.writableEnded || stream.listenerCount("error") > 0).toBe(false);
});

test("a socket, and a stream that keeps its chunks, get the same bytes", async () => {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const socket = connect(server.address().port, "127.0.0.1");
  const [peer] = await once(server, "connection");
  const through = Object.assign(new PassThrough(), { bytesWritten: 0 });
  for (const [input, output] of [
    [socket, peer],
    [through, through],
  ]) {
    const [received] = await Promise.all([
      output.toArray(),
      writeTo(input, forest, jsonFormat()).then(() => input.end()),
    ]);
    same(concat(received), toJsonBytes(forest));
  }
  server.close();
});

test("so does an HTTP response, even if middleware drops the callback of its write", async () => {
  const server = createHttpServer(({ url }, response) => {
    const { write } = response;
    if (url === "/wrapped") response.write = (chunk) => write.call(response, chunk);
    writeTo(response, forest, jsonFormat()).then(() => response.end());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  for (const path of ["/", "/wrapped"]) {
    const [response] = await once(
      get({ host: "127.0.0.1", port: server.address().port, path, agent: false }),
      "response",
    );
    same(concat(await response.toArray()), toJsonBytes(forest));
  }
  server.close();
});

test("a corked stream takes a small output, and a locked one is refused", async () => {
  const file = createWriteStream(join(folderWith(), "out.json"));
  file.cork();
  await writeTo(file, Tree.create(), jsonFormat());
  await once(file.end(), "close");
  expect(readFileSync(file.path, "utf8")).toBe('{"value":0}');
  const locked = new WritableStream();
  locked.getWriter();
  await expect(writeTo(locked, forest, jsonFormat())).rejects.toMatchObject({ code: "unsupported" });
});

test("a stream that fails or closes rejects the promise", async () => {
  const cause = new Error("disk full");
  const failing = [
    new Writable({ write: (_chunk, _, done) => done(cause) }),
    new WritableStream({ write: () => Promise.reject(cause) }),
  ];
  for (const stream of failing)
    await expect(writeTo(stream, forest, jsonFormat())).rejects.toMatchObject({ code: "io", cause });
  const stalled = new Writable({ write: () => stalled.destroy() });
  for (const stream of [stalled, stalled, new PassThrough().end()]) {
    await expect(writeTo(stream, forest, jsonFormat())).rejects.toMatchObject({ code: "closed" });
  }
  await expect(writeTo({}, forest, jsonFormat())).rejects.toMatchObject({ code: "wrong-type" });
  for (const format of [jsonFormat, "json"]) expect(codeOf(() => [...chunks(forest, format)])).toBe("wrong-type");
});

test("a fault has its path, and a change between the two walks is noticed", () => {
  expect(errorOf(() => [...chunks(rootOf(Everything, { open: { any: "a" } }), jsonFormat())]).path).toBe(
    "Everything.open.any",
  );
  const root = Styled.create();
  root.blobs = new Array(10).fill(new Uint8Array(50_000));
  const stream = chunks(root, formats.bson.format());
  stream.next();
  root.blobs.set(9, new Uint8Array(1));
  expect(codeOf(() => [...stream])).toBe("stale");
});

const everyFormat = `
  import { toObject } from "samebytes";
  import * as bson from "samebytes/bson";
  import * as json from "samebytes/json";
  import * as msgpack from "samebytes/msgpack";
  import * as protobuf from "samebytes/protobuf";
  import * as text from "samebytes/text";
  import { writeTo } from "samebytes/visit";
  import { Tree } from "./kitchen.capnp.js";

  export default async function run() {
    let tree = Tree.create({ buffer: new SharedArrayBuffer(256) });
    tree.children = [{ name: "é".repeat(40), value: 2 }];
    for (const [to, from] of [[json.toJson, json.fromJson], [text.toText, text.fromText], [bson.toBson, bson.fromBson], [msgpack.toMsgpack, msgpack.fromMsgpack], [protobuf.toProtobuf, protobuf.fromProtobuf]]) {
      tree = from(Tree, to(tree), { buffer: new SharedArrayBuffer(256) });
    }
    const { readable, writable } = new TransformStream();
    const body = new Response(readable).json();
    await writeTo(writable, tree, json.jsonFormat());
    await writable.close();
    return [toObject(tree), await body];
  }`;
const expected = new Array(2).fill({ value: 0, children: [{ value: 2, name: "é".repeat(40) }] });

function folderWithEveryFormat() {
  const folder = folderWith({
    "page.js": everyFormat,
    "main.js": 'import run from "./page.js"; console.log(JSON.stringify(await run()));',
  });
  generateInto(folder, [testSchema("kitchen.capnp")]);
  return folder;
}

test("every format works where Node forbids eval", () => {
  const { stdout, stderr } = spawnSync(
    process.execPath,
    ["--disallow-code-generation-from-strings", join(folderWithEveryFormat(), "main.js")],
    { encoding: "utf8" },
  );
  expect([stderr, JSON.parse(stdout)]).toEqual(["", expected]);
});

testNeeding("Chromium")("and in a page, with no violation of its policy", async () => {
  expect(await runInChromium(folderWithEveryFormat())).toEqual(expected);
});
