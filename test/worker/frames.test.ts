import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { bytesOf, compact, toObject } from "samebytes";
import { createPublisher, createReplica } from "samebytes/replica";
import { closeEnd, createChannel, createFrames, openFrameReader, openFrameWriter } from "samebytes/worker";
import { describe, expect, test } from "vitest";
import { codeOf, concat } from "../support/bytes.ts";
import { projectRoot, runsOf } from "../support/environment.ts";
import { Counters, Packet, startWorker } from "./threads.ts";

function connected(options, limits) {
  const frames = createFrames(options);
  const readers = frames.readers.map((end) => openFrameReader(end, Packet, limits));
  return { frames, writer: openFrameWriter(frames.writer), readers, reader: readers[0] };
}

const numbered = (sequence) => Packet.encode({ sequence, text: `frame ${sequence}`, numbers: [sequence] });
const wordsOf = (...halves) => new Uint8Array(Int32Array.from(halves).buffer);
/** A root with `sequence` 7, in a second segment. */
const TWO_SEGMENTS = wordsOf(1, 1, 2, 0, 2, 1, 0, 1, 0, 7);

test("a root is the same until a newer commit is taken, and then it and all under it are stale", () => {
  const { writer, reader } = connected();
  expect([reader.latest(), reader.version]).toEqual([undefined, 0]);
  const packet = Packet.edit(numbered(1));
  writer.commit(packet);
  const first = reader.latest();
  const { numbers } = first;
  packet.text = "changed, and not yet committed";
  expect(reader.latest()).toBe(first);
  writer.commit(packet);
  expect([first.text, reader.version]).toEqual(["frame 1", 1]);
  expect([reader.latest().text, reader.version]).toEqual([packet.text, 2]);
  for (const use of [() => first.sequence, () => first.text, () => numbers.get(0), () => writer.commit(first)])
    expect(codeOf(use)).toBe("stale");
});

test("a frame is read where it lies, and cannot be written", () => {
  const { frames, writer, reader } = connected({ maxBytes: 256 });
  writer.commit(numbered(1));
  const frame = reader.latest();
  const writes = [{ sequence: 2 }, { text: "" }, { numbers: null }].map((fields) => () => Object.assign(frame, fields));
  for (const write of [...writes, () => frame.numbers.set(0, 2)]) expect(codeOf(write)).toBe("read-only");
  frame.numbers.typedArray().fill(9);
  bytesOf(frame).fill(9);
  expect(toObject(compact(frame))).toEqual(Packet.decode(numbered(1)));
  const memory = Buffer.from(frames.writer.memory);
  memory.write("F", memory.indexOf("frame 1"));
  expect(frame.text).toBe("Frame 1");
});

test("a replica's root can be committed, and its frame outlasts the next patch", () => {
  const { writer, reader } = connected();
  const packet = Packet.edit(numbered(1));
  const publisher = createPublisher(packet);
  const replica = createReplica(Packet);
  replica.apply(publisher.snapshot());
  writer.commit(replica.root);
  packet.text = "renamed";
  replica.apply(publisher.commit());
  expect(reader.latest().text).toBe("frame 1");
  writer.commit(replica.root);
  expect(bytesOf(reader.latest())).toEqual(bytesOf(packet));
});

test("readers that each hold another frame keep them, and never hold up the writer", () => {
  const { writer, readers } = connected({ readers: 5 });
  const held = readers.map((reader, index) => {
    writer.commit(numbered(index));
    return reader.latest();
  });
  for (let sequence = 5; sequence <= 50; sequence++) writer.commit(numbered(sequence));
  expect(held.map(({ sequence }) => sequence)).toEqual([0, 1, 2, 3, 4]);
  expect(readers.map((reader) => reader.latest().sequence)).toEqual([50, 50, 50, 50, 50]);
});

test("no pointer reaches what an older, longer frame left in the slot", () => {
  const { writer, reader } = connected();
  const long = Packet.encode({ text: "a secret" });
  for (let count = 0; count < 3; count++) writer.commit(long);
  const cut = long.slice(0, 40);
  new DataView(cut.buffer).setUint32(4, 4, true);
  writer.commit(cut);
  expect(codeOf(() => reader.latest().text)).toBe("out-of-bounds");
  expect(bytesOf(reader.latest())).toEqual(cut);
});

test("a frame may have several segments, within the reader's limits", () => {
  const { writer, reader } = connected();
  writer.commit(TWO_SEGMENTS);
  const frame = reader.latest();
  expect(frame.sequence).toBe(7);
  reader.close();
  expect(codeOf(() => frame.sequence)).toBe("stale");

  const strict = connected({}, { maxSegments: 1 });
  strict.writer.commit(TWO_SEGMENTS);
  expect(codeOf(() => strict.reader.latest())).toBe("not-a-message");
  strict.writer.commit(numbered(2));
  expect(strict.reader.latest().sequence).toBe(2);
});

test("a commit that is refused leaves the last frame", () => {
  const { writer, reader } = connected({ maxBytes: numbered(1).length });
  writer.commit(numbered(1));
  const edited = Packet.create();
  const midWrite = Object.defineProperty([0], 0, { get: () => writer.commit(edited) });
  const codes = [
    Packet.encode({ text: "x".repeat(100) }),
    Counters.open(TWO_SEGMENTS),
    { sequence: 2 },
    numbered(2).subarray(0, 20),
    concat([numbered(2), numbered(3)]),
    wordsOf(0, 1, 400, 1),
  ].map((message) => codeOf(() => writer.commit(message)));
  expect(codes).toEqual(["too-large", "wrong-type", "wrong-type", "truncated", "not-a-message", "out-of-bounds"]);
  expect(codeOf(() => Object.assign(edited, { numbers: midWrite }))).toBe("unsupported");
  expect([reader.latest().sequence, reader.version]).toEqual([1, 1]);
});

test("bad options, wrong ends, wrong types and ends that are open are refused", () => {
  for (const options of [{ readers: 0 }, { readers: 1025 }, { readers: 1.5 }, { maxBytes: 8 }, { maxBytes: 2 ** 31 }])
    expect(codeOf(() => createFrames(options))).toBe("out-of-range");
  const { frames, writer } = connected();
  const [end] = frames.readers;
  const wrong = [
    () => createFrames(null),
    () => createFrames({ maxBytes: "1" }),
    () => openFrameWriter(end),
    () => openFrameWriter(undefined),
    () => openFrameReader(frames.writer, Packet),
    () => openFrameReader({ ...createChannel().receiver, role: "reader" }, Packet),
    () => openFrameReader(end, Counters),
    () => openFrameReader(end, {}),
    () => openFrameReader(end, Packet, { maxDepth: -1 }),
  ];
  for (const use of wrong) expect(codeOf(use)).toBe("wrong-type");
  expect(codeOf(() => openFrameReader(end, Packet))).toBe("unsupported");
  expect(codeOf(() => openFrameWriter(frames.writer))).toBe("unsupported");
  writer.close();
  expect(codeOf(() => writer.commit(numbered(1)))).toBe("closed");
  expect(codeOf(() => openFrameWriter(frames.writer))).toBe("closed");
});

test("next waits for a newer frame, keeps the old one meanwhile, and ends after the last", async () => {
  const { writer, reader } = connected();
  const waiting = reader.next();
  writer.commit(numbered(1));
  const first = await waiting;
  await expect(reader.next({ timeout: 5 })).rejects.toMatchObject({ code: "timeout" });
  expect(codeOf(() => reader.nextSync({ timeout: 5 }))).toBe("timeout");
  expect(first.sequence).toBe(1);
  writer.commit(numbered(2));
  writer.commit(numbered(3));
  writer.close();
  expect([reader.nextSync().sequence, await reader.next(), reader.latest().sequence]).toEqual([3, undefined, 3]);
});

test("a closed reader stops waiting, and cannot disturb the one that has its end now", async () => {
  const { frames, writer, reader } = connected();
  const waiting = reader.next();
  closeEnd(frames.readers[0]);
  const successor = openFrameReader(frames.readers[0], Packet);
  expect(await waiting).toBeUndefined();
  writer.commit(numbered(1));
  const frame = successor.latest();
  writer.commit(numbered(2));
  expect(codeOf(() => reader.latest())).toBe("closed");
  reader.close();
  for (let sequence = 3; sequence < 9; sequence++) writer.commit(numbered(sequence));
  expect([frame.sequence, successor.latest().sequence]).toEqual([1, 8]);
});

test("a dropped reader frees its end, but not while its frame is held", () => {
  const code = `
    import { setTimeout as sleep } from "node:timers/promises";
    import { loadSchema } from "samebytes/compiler";
    import { createFrames, openFrameReader, openFrameWriter } from "samebytes/worker";
    const { Packet } = loadSchema("test/schemas/threads.capnp");
    const { writer, readers } = createFrames({ readers: 2 });
    const isFree = (end) => { try { return !!openFrameReader(end, Packet); } catch { return false; } };
    openFrameWriter(writer).commit(Packet.encode({ sequence: 5 }));
    const frame = (() => readers.map((end) => openFrameReader(end, Packet).latest())[1])();
    do { await sleep(1); gc(); } while (!isFree(readers[0]));
    console.log(isFree(readers[1]), frame.sequence);`;
  const options = { cwd: projectRoot, encoding: "utf8", timeout: 60_000 };
  expect(spawnSync(process.execPath, ["--expose-gc", "--input-type=module", "-e", code], options).stdout).toBe(
    "false 5\n",
  );
});

describe("with threads", () => {
  /** All of a frame follows from its number. */
  const CONTENT = `
    const textOf = (sequence) => ("é" + sequence).repeat(sequence % 61);
    const numbersOf = (sequence) => new Uint32Array((sequence * 7919) % 2003).fill(sequence);`;

  const WRITER = `${CONTENT}
    const writer = openFrameWriter(data.end);
    const packet = Packet.create();
    for (let sequence = 1; !Atomics.load(data.stop, 0); sequence++)
      writer.commit(Object.assign(packet, { sequence, text: textOf(sequence), numbers: numbersOf(sequence) }));
    writer.close();`;

  const READER = `${CONTENT}
    const reader = openFrameReader(data.end, Packet);
    const takes = [() => reader.nextSync(), () => reader.next(), () => (reader.latest(), reader.nextSync())];
    function isWhole({ text, numbers, sequence }) {
      const isRight = sequence === reader.version && text === textOf(sequence);
      return isRight && numbers.length === numbersOf(sequence).length && numbers.every((number) => number === sequence);
    }
    for (let frame, seen = 0; (frame = await takes[data.end.index]()); seen = reader.version) {
      let isGood = false;
      try { isGood = reader.version > seen && isWhole(frame); } catch {}
      Atomics.add(data.counts, isGood ? data.end.index : 3, 1);
    }`;

  const cells = (count) => new Int32Array(new SharedArrayBuffer(4 * count));
  const until = async (isDone) => {
    while (!isDone()) await sleep(5);
  };

  test("no reader sees a torn frame, while one after another is terminated and replaced", {
    timeout: 3_600_000,
  }, async () => {
    const frames = createFrames({ readers: 3, maxBytes: 65536 });
    const [stop, counts] = [cells(1), cells(4)];
    const start = (end) => startWorker(READER, { end, counts });
    const workers = frames.readers.map(start);
    const written = once(startWorker(WRITER, { end: frames.writer, stop }), "exit");
    const wanted = runsOf("SAMEBYTES_FRAME_RUNS", 2000);
    let deaths = 0;
    for (; deaths < 3 || counts[0] + counts[1] + counts[2] < wanted; deaths++) {
      const end = frames.readers[deaths % 3];
      const before = counts[end.index];
      await until(() => counts[end.index] > before || counts[3]);
      if (counts[3]) break;
      await sleep(Math.random() * 200);
      await workers[end.index].terminate();
      closeEnd(end);
      workers[end.index] = start(end);
    }
    const exits = workers.map((worker) => once(worker, "exit"));
    Atomics.store(stop, 0, 1);
    expect([await Promise.all([written, ...exits]), counts[3]]).toEqual([[[0], [0], [0], [0]], 0]);
    // A reader that exits has freed its end.
    const { sequence } = openFrameReader(frames.readers[0], Packet).latest();
    if (process.env.SAMEBYTES_FRAME_RUNS) console.log({ commits: sequence, checked: counts.slice(0, 3), deaths });
  });

  test("that check does find torn frames if the writer overlooks what readers hold", async () => {
    const frames = createFrames({ maxBytes: 65536 });
    const [stop, counts] = [cells(1), cells(4)];
    const careless = `
      const { Slots } = await import("../../../dist/src/worker/slots.js");
      Slots.prototype.findFree = () => 1 + Math.floor(Math.random() * 3);`;
    startWorker(careless + WRITER, { end: frames.writer, stop });
    // A frame that is torn where it starts throws as it is taken.
    const counting = `process.on("uncaughtException", ({ name }) => name === "SamebytesError" && Atomics.add(data.counts, 3, 1));`;
    startWorker(counting + READER, { end: frames.readers[0], counts });
    await expect.poll(() => counts[3], { timeout: 60_000 }).toBeGreaterThan(0);
  });

  test("a writer that dies in the middle of a commit leaves the last whole frame", async () => {
    const frames = createFrames();
    const code = `
      const writer = openFrameWriter(data);
      const frameOf = (sequence) => Packet.encode({ sequence, numbers: new Uint32Array(1000).fill(sequence) });
      for (const sequence of [1, 2, 3]) writer.commit(frameOf(sequence));
      const last = frameOf(4);
      const { set } = Uint8Array.prototype;
      Uint8Array.prototype.set = function (bytes) {
        set.call(this, bytes.subarray(0, bytes.length / 2));
        port.postMessage("half is copied");
        for (;;);
      };
      writer.commit(last);`;
    const worker = startWorker(code, frames.writer);
    await once(worker, "message");
    await worker.terminate();
    const reader = openFrameReader(frames.readers[0], Packet);
    expect(toObject(await reader.next())).toMatchObject({ sequence: 3, numbers: Array(1000).fill(3) });
    const waiting = reader.next();
    closeEnd(frames.writer, { failed: true });
    await expect(waiting).rejects.toMatchObject({ code: "closed" });
    expect(reader.latest().sequence).toBe(3);
  });

  test("a writer that throws wakes its readers", async () => {
    const frames = createFrames();
    startWorker('globalThis.writer = openFrameWriter(data); throw new Error("crash");', frames.writer).on(
      "error",
      () => {},
    );
    await expect(openFrameReader(frames.readers[0], Packet).next()).rejects.toMatchObject({ code: "closed" });
  });
});
