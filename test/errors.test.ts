// Whatever goes wrong at the edges is a SamebytesError, and an error that is not ours stays as it is.

import { join } from "node:path";
import * as core from "samebytes";
import { compileSchema, loadSchema } from "samebytes/compiler";
import { defineSchema } from "samebytes/define";
import { mapFile, openFile, writeMessages } from "samebytes/file";
import { fromJson, toJson, toJsonBytes } from "samebytes/json";
import { esbuildPlugin } from "samebytes/plugin";
import { messageSocket } from "samebytes/socket";
import { toText } from "samebytes/text";
import { build, chunks, events, visit, writeTo } from "samebytes/visit";
import { closeEnd, createChannel, openReceiver, openSender, share, transferable } from "samebytes/worker";
import { describe, expect, test } from "vitest";
import { Entry, linuxTest, newPath, run, schemaPath } from "./file/support.ts";
import { formats } from "./formats/support.ts";
import { detached, errorOf } from "./support/bytes.ts";
import { folderWith, samebytes } from "./support/generated.ts";

const bytes = Entry.encode({ id: 1 });
const root = Entry.open(bytes);
const file = newPath();
writeMessages(file, bytes);

async function thrownBy(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
}

const takingBytes = {
  open: (input, options) => Entry.open(input, options),
  decode: (input, options) => Entry.decode(input, options),
  edit: (input, options) => Entry.edit(input, options),
  verify: core.verify,
  compact: core.compact,
  canonicalize: core.canonicalize,
  unframe: core.unframe,
  trace: (input, options) => core.trace(input, () => {}, options),
  splitMessages: (input, options) => core.splitMessages([input], options).next(),
};

describe("null as options", () => {
  const socket = { addEventListener() {}, send() {} };
  const calls = {
    ...Object.fromEntries(Object.entries(takingBytes).map(([name, call]) => [name, () => call(bytes, null)])),
    encode: () => Entry.encode({}, null),
    create: () => Entry.create(null),
    reflect: () => core.reflect(Entry, null),
    openFile: () => openFile(file, null),
    mapFile: () => mapFile(file, null),
    createChannel: () => createChannel(null),
    openSender: () => openSender(createChannel().sender, Entry, null),
    openReceiver: () => openReceiver(createChannel().receiver, Entry, null),
    messageSocket: () => messageSocket(socket, null),
    toJson: () => toJson(root, null),
    toText: () => toText(root, null),
    visit: () => visit(root, {}, null),
    build: () => build(Entry, {}, null),
    events: () => events(root, null),
    chunks: () => [...chunks(root, formats.json.format(), null)],
    writeTo: () => writeTo(new WritableStream(), root, formats.json.format(), null),
    compileSchema: () => compileSchema("@0xa000000000000001;", null),
    loadSchema: () => loadSchema(schemaPath, null),
    defineSchema: () => defineSchema(0xa000000000000001n, {}, null),
    plugin: () => esbuildPlugin(null).setup({ initialOptions: {} }),
  };
  for (const [name, { to, from, format }] of Object.entries(formats)) {
    calls[`to ${name}`] = () => to(root, null);
    calls[`from ${name}`] = () => from(Entry, to(root), null);
    if (/json|text|msgpack/.test(name)) calls[`${name} format`] = () => format(null);
  }

  test.each(Object.entries(calls))("is refused by %s", async (_, call) => {
    expect(await thrownBy(call)).toMatchObject({ name: "SamebytesError", code: "wrong-type", path: "options" });
  });

  test("goes on meaning none where it did", () => {
    const { sender, receiver } = createChannel();
    openSender(sender, Entry).sendSync(
      core.unpack(core.pack(Entry.encode({ id: 3 }, { pool: new core.Pool(null) })), null),
      null,
    );
    closeEnd(sender, null);
    expect(openReceiver(receiver, Entry).receiveSync(null).id).toBe(3);
  });
});

describe("detached input", () => {
  const calls = {
    ...takingBytes,
    pack: core.pack,
    unpack: core.unpack,
    frame: core.frame,
    share,
    transferable,
    create: (buffer) => Entry.create({ buffer }),
    writeMessages: (input) => writeMessages(newPath(), input),
    send: (input) => openSender(createChannel().sender, Entry).sendSync(input),
    "an output buffer": (buffer) => toJsonBytes(root, { buffer }),
  };
  for (const [name, { from }] of Object.entries(formats)) calls[`from ${name}`] = (input) => from(Entry, input);

  function detachedView() {
    const view = new DataView(new ArrayBuffer(16));
    structuredClone(view.buffer, { transfer: [view.buffer] });
    return view;
  }

  test.each(Object.entries(calls))("is refused by %s", async (_, call) => {
    for (const input of [detached(), detached().buffer, detachedView()]) {
      const error = await thrownBy(() => call(input));
      expect([error?.code, error?.message]).toEqual(["truncated", expect.stringContaining("detached")]);
    }
  });

  test("is refused as a schema, and from a Reader", () => {
    const keys = ["payload"];
    const reader = { beginStruct() {}, nextField: () => keys.pop(), value: () => detached() };
    for (const call of [() => compileSchema(detached()), () => build(Entry, reader)])
      expect(errorOf(call).message).toContain("detached");
  });
});

describe("an error from a user's getter or hook", () => {
  const throwers = (fail) => [
    () => Entry.encode({ child: Object.defineProperty({}, "id", { get: fail }) }),
    () => toJson(root, { hooks: [{ type: Entry, field: "id", write: fail }] }),
    () => fromJson(Entry, '{"id": 1}', { hooks: [{ type: Entry, field: "id", read: fail }] }),
    () => build(Entry, { beginStruct: fail }),
  ];
  class Own extends core.SamebytesError {}

  test.each([
    new RangeError("Maximum call stack size exceeded"),
    new Error("too much recursion"),
    new Own("io", "mine"),
    "text",
  ])("is never replaced: %s", async (own) => {
    for (const action of throwers(() => {
      throw own;
    }))
      expect(await thrownBy(action)).toBe(own);
  });

  test("is not taken for ours when it overflows the stack", async () => {
    const endless = () => 1 + endless();
    for (const action of throwers(endless)) expect(await thrownBy(action)).toBeInstanceOf(RangeError);
  });

  test("keeps its cause and its line when it gains a path", () => {
    const inner = Object.assign(
      errorOf(() => fromJson(Entry, '\n {"id": true}')),
      { cause: "the cause" },
    );
    const [encoding, writing, , building] = throwers(() => {
      throw inner;
    }).map(errorOf);
    for (const error of [encoding, writing, building])
      expect(error).toMatchObject({ cause: "the cause", line: 2, column: 9 });
    expect(encoding.message).toMatch(/^Entry\.child\..*\(at line 2, column 9\)$/);
  });
});

test("Text that is too long for a string is too-large", () => {
  const script = `
    import { toObject } from "samebytes";
    const length = 2 ** 29 - 8;
    const bytes = new Uint8Array(length + 40).fill(97, 40, -1);
    new Uint32Array(bytes.buffer, 0, 10).set([0, length / 8 + 4, 0, 0x20001, 0, 0, 0, 0, 1, length * 8 + 2]);
    for (const read of [() => Entry.open(bytes).note, () => Entry.decode(bytes), () => toObject(Entry.open(bytes))])
      assert.throws(read, { code: "too-large", path: "Entry.note" });`;
  run(script, "");
});

linuxTest("memory that cannot be had is too-large", () => {
  const script = `
    import { frame, pack, Pool } from "samebytes";
    import { fromJson, toJsonBytes } from "samebytes/json";
    const hoard = [];
    const large = Entry.create();
    large.$initPayload(2 ** 28);
    const small = Entry.create();
    try { for (;;) hoard.push(new ArrayBuffer(2 ** 26)); } catch {}
    hoard.splice(0, 2);
    gc();
    const calls = [
      () => Entry.create({ capacity: 2 ** 31 }),
      () => small.$initPayload(2 ** 28),
      () => Entry.encode(large),
      () => Entry.encode({}, { pool: new Pool({ capacity: 2 ** 30 }) }),
      () => Entry.decode(bytesOf(large)),
      () => Entry.edit(bytesOf(large)),
      () => pack(bytesOf(large).fill(1, 64)),
      () => frame(bytesOf(large)),
      () => toJsonBytes(small, { capacity: 2 ** 30 }),
      () => fromJson(Entry, "{}", { capacity: 2 ** 30 }),
    ];
    for (const call of calls) assert.throws(call, { code: "too-large", message: /no memory/ }, String(call));
    small.id = 3;
    assert.deepEqual(Entry.decode(bytesOf(small)), { id: 3 });`;
  run(script, "", { limit: "-d 2000000" });
});

test("gen escapes control characters in the paths that it prints", () => {
  const cwd = folderWith({ "a\u001b[2Jb.capnp": "@0xa000000000000001;" });
  const gen = (...flags) => samebytes(["gen", join(cwd, "a\u001b[2Jb.capnp"), ...flags], { cwd });
  expect(gen("--check").stderr).toContain("a<U+001B>[2Jb.capnp.ts is missing");
  expect(gen().stdout).toBe("a<U+001B>[2Jb.capnp.ts\n");
});
