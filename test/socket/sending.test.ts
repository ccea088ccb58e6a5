import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import { bytesOf, reset } from "samebytes";
import { messageSocket } from "samebytes/socket";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";
import { codeOf, concat, farPointer, framed, hexOf, structPointer } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";
import { closeOf, listen, range, readAll, refusingUrl, SCHEMA, socketPair } from "./peers.ts";

const { Note, Other } = await classesOfText(SCHEMA);
const bulky = (id) => ({ id, blob: new Uint8Array(65536).fill(id) });

/** "waiting", or how a promise has settled without a turn of the event loop. */
const stateOf = (promise) =>
  Promise.race([promise, "waiting"]).then(
    (value) => value ?? "resolved",
    ({ code }) => code,
  );

/** Sends to a peer that does not read, until the kernel's buffers are full and a send stays waiting. */
async function sendUntilStuck(link, socket) {
  for (let count = 1; ; count++) {
    const waiting = link.send(bulky(count));
    for (let turn = 0; turn < 20 && (await stateOf(waiting)) === "waiting"; turn++) await nextTurn();
    if ((await stateOf(waiting)) === "waiting" && socket.bufferedAmount) return { waiting, count };
  }
}

test("each kind of value is one binary frame, and roots and bytes go unchanged", async () => {
  const { near, far } = await socketPair();
  const frames = [];
  far.on("message", (data, isBinary) => frames.push(isBinary && hexOf(data)));
  const link = messageSocket(near, { sends: Note });

  const plain = Note.encode({ id: 1, text: "one" });
  const draft = Note.create();
  draft.text = "leaves a hole";
  draft.text = "which encoding would close";
  const twoSegments = framed([farPointer(1, 0)], [structPointer(0, 1, 0), 7n]);
  const shared = new SharedArrayBuffer(plain.length);
  new Uint8Array(shared).set(plain);
  const foreign = runInNewContext(`new ArrayBuffer(${plain.length})`);
  new Uint8Array(foreign).set(plain);
  const cases = [
    [{ id: 1, text: "one" }, plain],
    [draft, bytesOf(draft)],
    [Note.open(twoSegments), twoSegments],
    [Note.open(concat([plain, new Uint8Array(8)])), plain],
    [Note.open(Note.encode({ id: 9, child: { id: 1, text: "one" } })).child, plain],
    [Note.open(plain).child, Note.encode({})],
    [twoSegments, twoSegments],
    [plain.buffer, plain],
    [shared, plain],
    [foreign, plain],
    [new DataView(concat([new Uint8Array(3), plain]).buffer, 3), plain],
    [new Uint32Array(plain.buffer), plain],
  ];
  for (const [value] of cases) await link.send(value);
  link.close();
  expect(await closeOf(far)).toEqual([1000, ""]);
  expect(frames).toEqual(cases.map(([, bytes]) => hexOf(bytes)));
});

test("a value that cannot be sent throws at once, and the connection goes on", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { sends: Note });
  const detached = Note.encode({});
  structuredClone(detached, { transfer: [detached.buffer] });
  const refused = [
    [{ id: -1 }, "out-of-range"],
    ["text", "wrong-type"],
    [undefined, "wrong-type"],
    [null, "wrong-type"],
    [Other.create(), "wrong-type"],
    [Note.create().place, "wrong-type"],
    [detached, "truncated"],
    [Note.encode({}).subarray(0, 16), "truncated"],
    [concat([Note.encode({}), Note.encode({})]), "not-a-message"],
  ];
  expect(refused.map(([value]) => codeOf(() => link.send(value)))).toEqual(refused.map(([, code]) => code));
  await link.send({ id: 5 });
  link.close();
  expect(await readAll(messageSocket(far, { receives: Note }))).toEqual({ values: [5] });
});

test("with no types, it sends accessors and bytes, and gives bytes", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near);
  expect(codeOf(() => link.send({ id: 1 }))).toBe("wrong-type");
  const messages = [Other.encode({ id: 1 }), Note.encode({ id: 2 })];
  link.send(Other.open(messages[0]));
  link.send(messages[1]);
  link.close();
  expect(await readAll(messageSocket(far), (bytes) => bytes)).toStrictEqual({ values: messages });
});

test.each([
  ["a server", "near", {}],
  ["a client", "far", {}],
  ["a client that compresses", "far", { perMessageDeflate: true }],
])("%s may overwrite a reused message under backpressure", async (_, side, options) => {
  const pair = await socketPair(options);
  const [sender, receiver] = side === "near" ? [pair.near, pair.far] : [pair.far, pair.near];
  receiver.pause();
  const link = messageSocket(sender, { sends: Note });
  const shared = new SharedArrayBuffer(70_000);
  let drafts = [Note.create(), Note.create({ buffer: shared })];
  for (let id = 0; id < 1200; id++) {
    drafts = drafts.map(reset);
    const draft = drafts[id % 2];
    draft.id = id;
    draft.$initBlob(id % 3 ? 100 : 65536).fill(id);
    link.send(id % 5 ? draft : bytesOf(draft));
  }
  expect(sender.bufferedAmount).toBeGreaterThan(2 ** 20);
  link.close();
  receiver.resume();
  const idIfIntact = ({ id, blob }) => Buffer.alloc(id % 3 ? 100 : 65536, id).equals(blob) && id;
  expect(await readAll(messageSocket(receiver, { receives: Note }), idIfIntact)).toEqual({ values: range(1200) });
});

test("memory may be taken away while its send is pending", async () => {
  const { near, far } = await socketPair();
  far.pause();
  const link = messageSocket(near, { sends: Note });
  const { count } = await sendUntilStuck(link, near);
  const bytes = Note.encode(bulky(7777));
  link.send(bytes);
  // As closing a mapped file does.
  new Uint8Array(structuredClone(bytes.buffer, { transfer: [bytes.buffer] })).fill(255);
  link.close();
  far.resume();
  const { values, error } = await readAll(messageSocket(far, { receives: Note }));
  expect([values.length, values.at(-1), error]).toEqual([count + 1, 7777, undefined]);
});

test("send resolves at once below the mark, and above it when the peer has read", async () => {
  const { near, far } = await socketPair();
  far.pause();
  const link = messageSocket(near, { sends: Note, highWaterMark: 200_000 });
  expect(await stateOf(link.send(bulky(0)))).toBe("resolved");
  const { waiting } = await sendUntilStuck(link, near);
  expect(near.bufferedAmount).toBeLessThan(200_000 + 66_000);
  far.resume();
  await waiting;
  expect(near.bufferedAmount).toBeLessThanOrEqual(100_000);
});

test("a loop of awaited sends lets the event loop turn, though the kernel takes every write", async () => {
  const { near } = await socketPair();
  const link = messageSocket(near, { sends: Note, highWaterMark: 4096 });
  let hasTurned = false;
  setImmediate(() => {
    hasTurned = true;
  });
  for (let id = 0; id < 100; id++) await link.send({ id });
  expect(hasTurned).toBe(true);
});

test("a waiting send, and each later one, rejects when the peer is lost", async () => {
  const { near, far } = await socketPair();
  far.pause();
  const link = messageSocket(near, { sends: Note });
  const { waiting } = await sendUntilStuck(link, near);
  far.terminate();
  await expect(waiting).rejects.toMatchObject({ code: "closed", cause: { code: 1006 } });
  await expect(link.send({})).rejects.toMatchObject({ code: "closed", cause: { code: 1006 } });
});

test("close lets a waiting send finish, and refuses later ones", async () => {
  const { near, far } = await socketPair();
  far.pause();
  const link = messageSocket(near, { sends: Note });
  const { waiting, count } = await sendUntilStuck(link, near);
  link.close(4321, "done");
  expect(await stateOf(link.send({}))).toBe("closed");
  far.resume();
  const { values, error } = await readAll(messageSocket(far, { receives: Note }));
  expect([values.length, error.cause.code, error.cause.reason]).toEqual([count, 4321, "done"]);
  await waiting;
});

test("a send to a socket that is closing is refused", async () => {
  const { near } = await socketPair();
  const link = messageSocket(near, { sends: Note });
  near.close();
  expect(await stateOf(link.send({}))).toBe("closed");
});

test("sends that are not awaited fail the connection past maxUnsentBytes, with no gap before that", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { sends: Note, maxUnsentBytes: 2560 });
  const sends = range(20).map((id) => link.send({ id }));
  expect(await Promise.all(sends.slice(9, 13).map(stateOf))).toEqual(["resolved", "closed", "overflow", "closed"]);
  expect((await readAll(link)).error.code).toBe("overflow");
  const { values, error } = await readAll(messageSocket(far, { receives: Note }));
  expect([values, error.cause.code]).toEqual([range(11), 1008]);
});

test("no refusal of a send is an unhandled rejection", async () => {
  const unhandled = vi.fn();
  process.on("unhandledRejection", unhandled);
  onTestFinished(() => process.off("unhandledRejection", unhandled));
  const { near, far } = await socketPair();
  const neverOpens = new WebSocket(await refusingUrl());
  messageSocket(neverOpens, { sends: Note }).send({});
  const overflowing = messageSocket(near, { sends: Note, maxUnsentBytes: 0 });
  for (const id of range(3)) overflowing.send({ id });
  far.close();
  messageSocket(far, { sends: Note }).send({});
  await Promise.all([neverOpens, near, far].map(closeOf));
  await nextTurn();
  expect(unhandled).not.toHaveBeenCalled();
});

test("constants and defaults are sent as the structs that they read as", async () => {
  const { Box, one, many } = await classesOfText(`@0xc5a1e7d3b9f24681;
    struct Box { id @0 :UInt32; inner @1 :Box = (id = 4); }
    const one :Box = (id = 1, inner = (id = 2));
    const many :List(Box) = [(id = 3)];`);
  const { near, far } = await socketPair();
  const link = messageSocket(near, { sends: Box });
  for (const value of [one, one.inner, many.get(0), Box.create().inner, Box.open(framed([0n]))]) link.send(value);
  link.close();
  expect(await readAll(messageSocket(far, { receives: Box }))).toEqual({ values: [1, 2, 3, 4, 0] });
});

test("awaited sends never overflow, whatever their size", async () => {
  const { near, far } = await socketPair();
  const received = readAll(messageSocket(far, { receives: Note }));
  const link = messageSocket(near, { sends: Note, maxUnsentBytes: 1000 });
  for (const id of range(5)) await link.send(bulky(id));
  link.close();
  expect(await received).toEqual({ values: range(5) });
});

test("sends while connecting go in order, before one from an earlier listener, and before a close", async () => {
  const { server, url } = await listen();
  const socket = new WebSocket(url);
  socket.on("open", () => {
    link.send({ id: 2 });
    link.close();
  });
  const link = messageSocket(socket, { sends: Note });
  const draft = Note.create();
  const first = link.send(draft);
  draft.id = 1;
  link.send(draft);
  expect(await stateOf(first)).toBe("waiting");
  const [near] = await once(server, "connection");
  expect(await readAll(messageSocket(near, { receives: Note }))).toEqual({ values: [0, 1, 2] });
  await first;
});

test("a send rejects if the connection never opens", async () => {
  const link = messageSocket(new WebSocket(await refusingUrl()), { sends: Note });
  await expect(link.send({})).rejects.toThrow(/code 1006: .*401/);
  expect((await readAll(link)).error.code).toBe("closed");
});

test("closing a socket that is connecting, with nothing to send, abandons it", async () => {
  const socket = new WebSocket((await listen()).url);
  const link = messageSocket(socket);
  link.close();
  expect(await closeOf(socket)).toEqual([1006, ""]);
  expect(await readAll(link)).toEqual({ values: [] });
});

test("a bad close code or reason throws, and closes nothing", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near);
  for (const code of [999, 1005, 1006, 2000, 5000, 3000.5]) expect(codeOf(() => link.close(code))).toBe("out-of-range");
  expect(codeOf(() => link.close(1000, "é".repeat(62)))).toBe("out-of-range");
  link.close(1011, "e".repeat(123));
  expect(await closeOf(far)).toEqual([1011, "e".repeat(123)]);
});

test("a built-in socket is given the caller's own bytes, unless they are mapped", () => {
  const socket = {
    readyState: 1,
    bufferedAmount: 0,
    addEventListener() {},
    send: vi.fn(),
    [Symbol.toStringTag]: "WebSocket",
  };
  vi.stubGlobal("WebSocket", { prototype: socket });
  onTestFinished(() => vi.unstubAllGlobals());
  const [plain, mapped] = [Note.encode({ id: 1 }), Note.encode({ id: 1 })];
  mapped.buffer.$mapped = true;
  const link = messageSocket(socket);
  for (const value of [plain, Note.open(plain), mapped]) link.send(value);
  const given = socket.send.mock.calls.map(([bytes]) => bytes);
  expect(given).toEqual([plain, plain, plain]);
  expect(given.map(({ buffer }) => buffer === plain.buffer || buffer === mapped.buffer)).toEqual([true, true, false]);
});

test("strict refuses a key that the type lacks, and the connection goes on", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { sends: Note, strict: true });
  expect(() => link.send({ child: { note_id: 1 } })).toThrow("Note.child.note_id: Note has no such field");
  await link.send({ id: 1 });
  link.close();
  expect(await readAll(messageSocket(far, { receives: Note }))).toEqual({ values: [1] });
});
