import { once } from "node:events";
import { bytesOf, Pool, reset } from "samebytes";
import { atomic, share, transferable } from "samebytes/worker";
import { describe, expect, test } from "vitest";
import { codeOf, concat, errorOf, framed, includesText, structPointer } from "../support/bytes.ts";
import { Counters, Packet, startWorker } from "./threads.ts";

test("a shared message is the same memory on both sides", async () => {
  const bytes = share(Packet.encode({ sequence: 1, text: "é shared" }));
  const worker = startWorker(
    "const packet = Packet.open(data); packet.sequence++; port.postMessage(packet.text);",
    bytes,
  );
  expect([await once(worker, "message"), Packet.open(bytes).sequence]).toEqual([["é shared"], 2]);
});

test("reading text while another thread overwrites it never crashes", async () => {
  const bytes = share(Packet.encode({ text: "a".repeat(3000) }));
  const scribble = `
    const text = data.subarray(40, 3040);
    const patterns = ["a", "é", "€", "🌵"].map((each) => Buffer.alloc(3000, each));
    port.postMessage("started");
    for (let round = 0; ; round++) text.set(patterns[round % 4]);`;
  await once(startWorker(scribble, bytes), "message");
  const lengths = new Set();
  for (let read = 0; read < 20_000 || lengths.size < 10; read++)
    lengths.add((read % 2 ? Packet.open(bytes) : Packet.decode(bytes)).text.length);
  expect(Math.max(...lengths)).toBeLessThanOrEqual(3000);
});

describe("transferable", () => {
  const send = (bytes) => structuredClone(bytes, { transfer: [bytes.buffer] });

  test("is the message's own buffer when it has one to itself", async () => {
    const bytes = Packet.encode({ text: "moved" });
    const draft = Object.assign(Packet.create(), { text: "built" });
    expect(transferable(draft).buffer).toBe(bytesOf(draft).buffer);
    expect(transferable(draft)).toHaveLength(bytesOf(draft).length);
    expect(Packet.open(send(transferable(draft))).text).toBe("built");

    const worker = startWorker('port.once("message", (buffer) => port.postMessage(Packet.open(buffer).text));');
    const moving = transferable(bytes);
    worker.postMessage(moving, [moving.buffer]);
    expect([bytes.length, await once(worker, "message")]).toEqual([0, ["moved"]]);
  });

  test("neither destroys nor leaks the neighbours of a pooled or borrowed message", () => {
    const pool = new Pool();
    const pooled = ["secret", "sent"].map((text) => Packet.encode({ text }, { pool }));
    const nodePooled = pooled.map((bytes) => Buffer.from(bytes));
    const borrowed = [ArrayBuffer, SharedArrayBuffer].map((Memory) => {
      const memory = new Uint8Array(new Memory(256));
      memory.set(pooled[0], 128);
      return [memory.subarray(128), Object.assign(Packet.create({ buffer: memory }), { text: "sent" })];
    });
    for (const [neighbour, message] of [
      pooled,
      nodePooled,
      [pooled[0], concat([pooled[1], pooled[0]])],
      [pooled[0], Packet.open(pooled[1])],
      ...borrowed,
    ]) {
      for (const arrived of [send(transferable(message)).buffer, share(message).buffer]) {
        expect([Packet.open(arrived).text, includesText(arrived, "secret")]).toEqual(["sent", false]);
      }
      expect(Packet.open(neighbour).text).toBe("secret");
    }
  });

  test("refuses what is not a message", () => {
    expect([
      codeOf(() => transferable(new Uint8Array(3))),
      codeOf(() => share({ text: "" })),
      codeOf(() => share(Counters.create().stats)),
    ]).toEqual(["truncated", "wrong-type", "not-root"]);
  });
});

describe("atomic", () => {
  const fresh = () => Counters.open(share(Counters.encode({})));
  const names = ["plain", "i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64"];

  test.each(names)("%s agrees with the accessor, whatever its default", async (name) => {
    const counters = fresh();
    const field = atomic(counters, name);
    const initial = counters[name];
    const of = typeof initial === "bigint" ? BigInt : Number;
    expect([field.load(), field.waitSync(initial, { timeout: 1 }), await field.wait(of(7))]).toEqual([
      initial,
      "timed-out",
      "not-equal",
    ]);
    field.store(100);
    expect([field.add(-30), counters[name]]).toEqual([of(100), of(70)]);
    expect([field.compareExchange(1, 2), field.compareExchange(70, 3), counters[name]]).toEqual([
      of(70),
      of(70),
      of(3),
    ]);

    const waiting = field.wait(3);
    expect([field.notify(), await waiting]).toEqual([1, "ok"]);
    field.store(initial);
    expect(bytesOf(counters)).toEqual(bytesOf(fresh()));
  });

  test("refuses a value or a sum that does not fit, and changes nothing", () => {
    const counters = fresh();
    for (const write of [
      () => atomic(counters, "u8").add(56),
      () => atomic(counters, "u64").add(6n),
      () => atomic(counters, "i8").store(128),
      () => atomic(counters, "plain").add(0.5),
    ]) {
      expect(codeOf(write)).toBe("out-of-range");
    }
    expect(bytesOf(counters)).toEqual(bytesOf(fresh()));
  });

  test("loses no addition between threads", async () => {
    const counters = fresh();
    const code = `
      const counters = Counters.open(data);
      const fields = [atomic(counters, "u32"), atomic(counters, "i64"), atomic(counters.stats, "hits")];
      atomic(counters, "plain").waitSync(0);
      for (let round = 0; round < 200_000; round++) for (const field of fields) field.add(1);`;
    const exits = [1, 2, 3].map(() => once(startWorker(code, bytesOf(counters)), "exit"));
    atomic(counters, "plain").store(1);
    atomic(counters, "plain").notify();
    await Promise.all(exits);
    expect([counters.u32, counters.i64, counters.stats.hits]).toEqual([
      4_000_600_000,
      -9007199254740993n + 600_000n,
      600_001,
    ]);
  });

  test("an asynchronous wait keeps its thread alive, and a neighbouring field does not end it", async () => {
    const counters = fresh();
    const worker = startWorker(
      'port.postMessage(await atomic(Counters.open(data), "u8").wait(200));',
      bytesOf(counters),
    );
    const result = once(worker, "message");
    for (let round = 0; !atomic(counters, "u8").notify(); round++) {
      counters.i8 = round % 100;
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    expect(await result).toEqual(["ok"]);
  });

  test("refuses what cannot be atomic", () => {
    const counters = fresh();
    const odd = new Uint8Array(new SharedArrayBuffer(256), 4);
    odd.set(Counters.encode({}));
    expect(["ratio", "some", "stats", "missing"].map((name) => codeOf(() => atomic(counters, name)))).toEqual([
      "wrong-type",
      "wrong-type",
      "wrong-type",
      "unknown-name",
    ]);
    expect(codeOf(() => atomic(counters.$initArm(), "inner"))).toBe("wrong-type");
    expect(errorOf(() => atomic(Counters.create(), "plain")).message).toContain("share()");
    expect(codeOf(() => atomic(Counters.open(odd), "plain"))).toBe("unsupported");
    expect(codeOf(() => atomic(Counters.open(share(framed([structPointer(0, 1, 0), 0]))), "u64"))).toBe("no-space");
  });

  test("does not outlive its message", () => {
    const counters = Counters.create({ buffer: new SharedArrayBuffer(256) });
    const field = atomic(counters, "plain");
    reset(counters);
    expect(codeOf(() => field.store(1))).toBe("stale");
  });
});
