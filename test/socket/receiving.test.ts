import { once } from "node:events";
import { bytesOf, pack, SamebytesError } from "samebytes";
import { messageSocket } from "samebytes/socket";
import { expect, test, vi } from "vitest";
import { WebSocket } from "ws";
import { codeOf, concat, framed, listPointer, structPointer } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";
import { closeOf, listen, range, readAll, SCHEMA, socketPair } from "./peers.ts";

const { Note } = await classesOfText(SCHEMA);
const note = (id) => Note.encode({ id });
const outOfBounds = framed([structPointer(0, 1, 1), 7n, listPointer(100, 2, 8)]);
const overlapping = framed([structPointer(0, 1, 2), 7n, listPointer(1, 2, 8), listPointer(0, 2, 8), 0n]);
const nested = Note.encode({ child: { child: {} } });

test("messages that came before the loop, and before a close, are all given", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { receives: Note });
  for (const id of range(100)) far.send(note(id));
  far.close(1000);
  await closeOf(near);
  expect(await readAll(link)).toEqual({ values: range(100) });
  expect(await readAll(link)).toEqual({ values: [] });
});

test("an accessor lies in the socket's own buffer, at any offset, and stays valid", async () => {
  const { near, far } = await socketPair();
  near.binaryType = "fragments";
  const link = messageSocket(near, { receives: Note });
  const frames = [];
  near.on("message", (data) => frames.push(data));
  for (const id of range(20)) far.send(Note.encode({ id, text: `note ${id}` }));
  far.close();
  const { values } = await readAll(link, (root) => root);
  expect(values.map(({ text }) => text)).toEqual(range(20).map((id) => `note ${id}`));
  expect(frames.some(({ byteOffset }) => byteOffset % 8)).toBe(true);
  for (const [index, root] of values.entries()) {
    expect(bytesOf(root).buffer).toBe(frames[index].buffer);
    expect(bytesOf(root).byteOffset).toBe(frames[index].byteOffset);
  }
});

test("receive gives one message at a time, and one that times out takes none", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { receives: Note });
  const [late, patient] = [link.receive({ timeout: 5 }), link.receive({ timeout: 2 ** 40 })];
  await expect(late).rejects.toMatchObject({ code: "timeout" });
  await expect(link.receive({ timeout: -1 })).rejects.toMatchObject({ code: "wrong-type" });
  for (const id of range(2)) far.send(note(id));
  far.close(1000);
  expect([(await patient).id, (await link.receive()).id, await link.receive()]).toEqual([0, 1, undefined]);
});

test("a receive that is aborted takes no message", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { receives: Note });
  const controller = new AbortController();
  const [aborted, patient] = [link.receive({ signal: controller.signal }), link.receive()];
  controller.abort("enough");
  await expect(aborted).rejects.toBe("enough");
  for (const id of range(2)) far.send(note(id));
  expect((await patient).id).toBe(0);
  await expect(link.receive({ signal: controller.signal })).rejects.toBe("enough");
  await expect(link.receive({ signal: true })).rejects.toMatchObject({ code: "wrong-type" });
  expect((await link.receive()).id).toBe(1);
});

test("receive throws what ended the connection", async () => {
  const { near, far } = await socketPair();
  const waiting = messageSocket(near, { receives: Note }).receive({ timeout: 60_000 });
  far.send("text");
  await expect(waiting).rejects.toMatchObject({ code: "not-binary" });
});

test("a message sent in fragments is one message", async () => {
  const { near, far } = await socketPair();
  far.send(note(3).subarray(0, 5), { fin: false });
  far.send(note(3).subarray(5));
  far.close();
  expect(await readAll(messageSocket(near, { receives: Note }))).toEqual({ values: [3] });
});

test.each([1000, 1001, undefined])("a close with code %s ends the loop", async (code) => {
  const { near, far } = await socketPair();
  far.close(code);
  expect(await readAll(messageSocket(near))).toEqual({ values: [] });
});

test.each([
  [1011, "broken", (socket) => socket.close(1011, "broken")],
  [4000, "", (socket) => socket.close(4000)],
  [1006, "", (socket) => socket.terminate()],
])("a close with code %s throws, after the queued messages", async (code, reason, end) => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { receives: Note });
  far.send(note(1), () => end(far));
  await closeOf(near);
  const { values, error } = await readAll(link);
  expect(values).toEqual([1]);
  expect(error).toMatchObject({ code: "closed", cause: { code, reason } });
  expect(error.message).toContain(`code ${code}`);
});

test("a socket that is closed already hangs neither direction", async () => {
  const { near } = await socketPair();
  near.close();
  await closeOf(near);
  const link = messageSocket(near, { sends: Note });
  expect((await readAll(link)).error.code).toBe("closed");
  await expect(link.send({})).rejects.toMatchObject({ code: "closed" });
});

test.each([
  ["text", "hello", {}, "not-binary", 1003],
  ["a frame over maxBytes", Note.encode({ text: "x" }), { maxBytes: note(1).length }, "too-large", 1009],
  ["a frame over the default maxBytes", new Uint8Array(2 ** 24 + 1), {}, "too-large", 1009],
  ["a frame over maxPayload", new Uint8Array(2000), { maxPayload: 1000 }, "too-large", 1009],
  ["an empty frame", new Uint8Array(), {}, "truncated", 1007],
  ["half a message", note(1).subarray(0, 24), {}, "truncated", 1007],
  ["a packed message", pack(Note.encode({ id: 1, text: "packed" })), {}, "packed", 1007],
  ["trailing bytes", concat([note(1), new Uint8Array(1)]), {}, "not-a-message", 1007],
  ["trailing bytes, though trusted", concat([note(1), note(2)]), { trusted: true }, "not-a-message", 1007],
  ["a pointer out of bounds", outOfBounds, {}, "out-of-bounds", 1007],
  ["overlapping pointers", overlapping, {}, "overlap", 1007],
  ["a root that is a list", framed([listPointer(0, 2, 0)]), {}, "bad-pointer", 1007],
  ["nesting past maxDepth", nested, { maxDepth: 2 }, "too-deep", 1007],
  ["a header past maxSegments", framed([0n], [0n]), { maxSegments: 1 }, "not-a-message", 1007],
  [
    "a list past maxZeroSizeElements",
    framed([structPointer(0, 0, 1), listPointer(0, 0, 11)]),
    { maxZeroSizeElements: 10 },
    "too-large",
    1009,
  ],
])("%s fails that connection only", async (_, frame, { maxPayload = 2 ** 25, ...options }, code, closeCode) => {
  const { server, url } = await listen({ maxPayload });
  const outcomes = [];
  server.on("connection", (socket) => {
    const link = messageSocket(socket, { sends: Note, receives: Note, ...options });
    outcomes.push(readAll(link).then((outcome) => ({ ...outcome, link })));
  });
  const bystander = new WebSocket(url);
  await once(bystander, "open");
  const culprit = new WebSocket(url);
  await once(culprit, "open");

  for (const data of [note(1), frame, note(2)]) culprit.send(data);
  expect((await closeOf(culprit))[0]).toBe(closeCode);
  const { values, error, link } = await outcomes[1];
  expect(error).toBeInstanceOf(SamebytesError);
  expect([values, error.code]).toEqual([[1], code]);
  await expect(link.send({})).rejects.toMatchObject({ code: "closed", cause: { code: closeCode, error } });

  bystander.send(note(3));
  bystander.close();
  const spared = await outcomes[0];
  expect([spared.values, spared.error]).toEqual([[3], undefined]);
});

test("a frame that breaks the protocol throws, and is no unhandled error", async () => {
  const { near, far } = await socketPair();
  far.send(note(1), { mask: false });
  const { error } = await readAll(messageSocket(near));
  expect([error.code, error.cause.error.code]).toEqual(["closed", "WS_ERR_EXPECTED_MASK"]);
});

test("a trusted message is not verified, and its reads are still checked", async () => {
  const { near, far } = await socketPair();
  far.send(outOfBounds);
  far.close();
  const link = messageSocket(near, { receives: Note, trusted: true });
  expect(await readAll(link, (root) => [root.id, codeOf(() => root.text)])).toEqual({ values: [[7, "out-of-bounds"]] });
});

test.each([{ maxQueuedMessages: 4 }, { maxQueuedBytes: 300_000 }, { maxQueuedMessages: 0 }])(
  "a queue that is full by %o pauses the socket, and loses nothing",
  async (options) => {
    const { near, far } = await socketPair();
    const link = messageSocket(near, { receives: Note, ...options });
    let arrived = 0;
    near.on("message", () => arrived++);
    for (const id of range(200)) far.send(Note.encode({ id, blob: new Uint8Array(100_000) }));
    far.close();
    await vi.waitUntil(() => near.isPaused, { timeout: 30_000 });
    let longest = 0;
    const ids = [];
    for await (const { id } of link) {
      longest = Math.max(longest, arrived - ids.length);
      ids.push(id);
      await new Promise(setImmediate);
    }
    expect(ids).toEqual(range(200));
    expect(longest).toBeLessThanOrEqual(6);
  },
);

test("close on a paused socket completes, and the loop gives what had arrived", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { receives: Note, maxQueuedMessages: 1 });
  far.send(note(1));
  await once(near, "message");
  expect(near.isPaused).toBe(true);
  far.send(note(2));
  link.close(4000);
  expect(await closeOf(near)).toEqual([4000, ""]);
  expect(await readAll(link)).toEqual({ values: [1] });
});

test("leaving the loop closes the socket, and drops what is unread", async () => {
  const { near, far } = await socketPair();
  const link = messageSocket(near, { sends: Note, receives: Note });
  for (const id of range(3)) far.send(note(id));
  far.ping();
  await once(near, "ping");
  for await (const _ of link) break;
  expect(await closeOf(far)).toEqual([1000, ""]);
  expect(await readAll(link)).toEqual({ values: [] });
});

test("reads that wait together are served in order, and all learn of the end", async () => {
  const { near, far } = await socketPair();
  const messages = messageSocket(near, { receives: Note })[Symbol.asyncIterator]();
  const reads = range(4).map(() => messages.next());
  far.send(note(1));
  far.send(note(2));
  far.close();
  expect((await Promise.all(reads)).map(({ value, done }) => done || value.id)).toEqual([1, 2, true, true]);
});

test("bad arguments are refused before the socket is touched", async () => {
  const { near } = await socketPair();
  const sizes = ["maxBytes", "maxQueuedBytes", "maxQueuedMessages", "highWaterMark", "maxUnsentBytes"];
  for (const name of [...sizes, "maxDepth", "maxSegments", "maxZeroSizeElements", "sends", "receives"]) {
    expect(() => messageSocket(near, { [name]: Number.NaN })).toThrow(`${name}: expected`);
  }
  expect(near.listenerCount("message")).toBe(0);
  expect(codeOf(() => messageSocket("a URL"))).toBe("wrong-type");
});
