import { once } from "node:events";
import { append, bytesOf, compact, reset, toObject } from "samebytes";
import { closeEnd, createChannel, openReceiver, openSender } from "samebytes/worker";
import { describe, expect, test } from "vitest";
import { codeOf, concat, errorOf } from "../support/bytes.ts";
import { longTest } from "../support/environment.ts";
import { Counters, Packet, startWorker } from "./threads.ts";

function connected(options, receiverOptions) {
  const channel = createChannel(options);
  return {
    channel,
    sender: openSender(channel.sender, Packet),
    receiver: openReceiver(channel.receiver, Packet, receiverOptions),
  };
}

function fill(sender) {
  let sequence = 0;
  while (sender.trySend({ sequence })) sequence++;
  return sequence;
}

test("strict refuses a key that the type lacks, and a bare number is no timeout", () => {
  const channel = createChannel();
  const sender = openSender(channel.sender, Packet, { strict: true });
  const receiver = openReceiver(channel.receiver, Packet);
  expect(codeOf(() => sender.trySend({ sequense: 1 }))).toBe("unknown-name");
  sender.trySend({ sequence: 2 });
  expect(codeOf(() => receiver.receiveSync(5))).toBe("wrong-type");
  expect(receiver.tryReceive().sequence).toBe(2);
});

longTest(
  "two million messages from three senders pass a small ring, whole and in each one's order",
  async () => {
    const COUNTS = [700_000, 700_000, 600_000];
    const channel = createChannel({ senders: 3, capacity: 4096 });
    const code = `
    const { end, from, count } = data;
    const sender = openSender(end, Packet);
    for (let sequence = 0; sequence < count; sequence++) {
      const text = "x".repeat(sequence % 23);
      const numbers = sequence % 5 ? [] : [sequence, from, ~sequence >>> 0];
      if (from === 0) sender.sendSync({ from, sequence, text, numbers });
      else if (from === 1) await sender.send({ from, sequence, text, numbers });
      else sender.sendSync((packet) => Object.assign(packet, { from, sequence, text, numbers }));
    }
    sender.close();`;
    const exits = channel.senders.map((end, from) =>
      once(startWorker(code, { end, from, count: COUNTS[from] }), "exit"),
    );
    const receiver = openReceiver(channel.receiver, Packet);
    const next = [0, 0, 0];
    for (let turn = 0; ; turn++) {
      const packet = turn & 4096 ? await receiver.receive() : receiver.receiveSync({ timeout: 60_000 });
      if (!packet) break;
      const { from, sequence, text, numbers } = packet;
      const expected = sequence % 5 ? "" : `${sequence},${from},${~sequence >>> 0}`;
      if (sequence !== next[from]++ || text !== "x".repeat(sequence % 23) || numbers.toArray().join() !== expected) {
        throw new Error(`after ${next}: ${JSON.stringify(packet)}`);
      }
    }
    expect([next, await Promise.all(exits)]).toEqual([COUNTS, [[0], [0], [0]]]);
  },
  300_000,
);

test("positions wrap past 4 GiB without harm", () => {
  const { sender, receiver } = connected({ capacity: 2 ** 18 });
  let received = 0;
  for (let sequence = 0; sequence < 75_000; sequence++) {
    const build = (packet) => Object.assign(packet, { sequence }).$initNumbers(15_000 + (sequence % 7));
    while (!sender.trySend(build))
      if (receiver.tryReceive()?.sequence !== received++) throw new Error(`at ${received}`);
  }
  sender.close();
  expect(Array.from(receiver, ({ sequence }) => sequence).at(-1)).toBe(74_999);
});

describe("sending", () => {
  test("takes plain data, an accessor, bytes or a builder, and makes the same bytes in used memory", () => {
    const { sender, receiver } = connected({ capacity: 512 });
    const value = { from: 1, text: "é", numbers: [7] };
    const build = (packet) => {
      const again = Object.assign(reset(packet), { from: 1, text: "é" });
      append(again.numbers, 7);
    };
    for (let round = 0; round < 30; round++) {
      for (const message of [value, Packet.open(Packet.encode(value)), Packet.encode(value), build]) {
        sender.sendSync({ sequence: 2 ** 32 - 1, text: "\x7f".repeat(round * 2) });
        receiver.receiveSync();
        sender.sendSync(message);
        expect(bytesOf(receiver.receiveSync())).toEqual(Packet.encode(value));
      }
    }
  });

  test("refuses a message that is too large or wrong, and sends nothing of it", async () => {
    const { sender, receiver } = connected({ capacity: 256 });
    for (const message of [{ text: "x".repeat(24) }, (packet) => packet.$initNumbers(99)]) {
      expect(errorOf(() => sender.sendSync(message))).toMatchObject({
        code: "too-large",
        message: expect.stringContaining("maxBytes (64)"),
      });
    }
    await expect(sender.send({ from: 256 })).rejects.toMatchObject({ code: "out-of-range", path: "Packet.from" });
    expect(codeOf(() => sender.trySend(async (packet) => Object.assign(await packet, { from: 1 })))).toBe("wrong-type");
    expect(codeOf(() => sender.trySend(() => ({ from: 1 })))).toBe("wrong-type");
    expect(codeOf(() => sender.trySend(() => sender.trySend({})))).toBe("unsupported");
    expect(receiver.tryReceive()).toBeUndefined();
    sender.sendSync({ text: "x".repeat(23) });
    expect(receiver.tryReceive().text).toHaveLength(23);
  });

  test("an empty ring always has room, even for the largest message", () => {
    const { sender, receiver } = connected({ capacity: 256, maxBytes: 128 });
    for (let round = 0; round < 200; round++) {
      const length = round % 3 ? (round * 7) % 88 : 87;
      expect([
        sender.trySend({ text: "x".repeat(length) }),
        receiver.tryReceive().text.length,
        receiver.tryReceive(),
      ]).toEqual([true, length, undefined]);
    }
    expect(createChannel({ maxBytes: 2 ** 21 }).sender.memory.byteLength).toBeGreaterThan(2 ** 23);
  });

  test("waits while the ring is full, in order, and each call for its own timeout", async () => {
    const { sender, receiver } = connected({ capacity: 256 });
    const count = fill(sender);
    expect(codeOf(() => sender.sendSync({}, { timeout: 5 }))).toBe("timeout");
    const waiting = Array.from({ length: 50 }, (_, index) => sender.send({ sequence: count + index }));
    await expect(sender.send({ sequence: 999 }, { timeout: 5 })).rejects.toMatchObject({ code: "timeout" });
    expect([sender.trySend({}), codeOf(() => sender.sendSync({}))]).toEqual([false, "unsupported"]);
    sender.close();
    await expect(sender.send({})).rejects.toMatchObject({ code: "closed" });
    const sequences = [];
    for await (const packet of receiver) sequences.push(packet.sequence);
    await Promise.all(waiting);
    expect(sequences).toEqual(Array.from({ length: count + 50 }, (_, index) => index));
  });

  test("is free again once a waiting send has timed out", async () => {
    const { sender, receiver } = connected({ capacity: 256 });
    fill(sender);
    await expect(sender.send({}, { timeout: 1 })).rejects.toMatchObject({ code: "timeout" });
    while (receiver.tryReceive());
    expect(sender.trySend({})).toBe(true);
  });

  test("a builder's root throws once the message is sent", () => {
    const { sender } = connected();
    const roots = [];
    sender.sendSync((packet) => roots.push(packet));
    sender.sendSync((packet) => roots.push(reset(reset(packet))));
    for (const root of roots) expect(codeOf(() => Object.assign(root, { from: 1 }))).toBe("stale");
  });
});

describe("receiving", () => {
  test("an accessor is valid until the next message is asked for, even while the sender fills the ring", () => {
    const { sender, receiver } = connected({ capacity: 512 });
    sender.sendSync({ text: "first", numbers: [1] });
    const packet = receiver.receiveSync();
    const { numbers } = packet;
    fill(sender);
    const copies = [toObject(packet), compact(packet)];
    receiver.tryReceive();
    for (const use of [
      () => packet.sequence,
      () => packet.text,
      () => numbers.get(0),
      () => bytesOf(packet),
      () => Object.assign(packet, { from: 1 }),
    ]) {
      expect(errorOf(use)).toMatchObject({ code: "stale", message: expect.stringContaining("toObject") });
    }
    expect(copies.map(({ text }) => text)).toEqual(["first", "first"]);
  });

  test("stops when its end is closed from elsewhere, and cannot be opened again", () => {
    const { channel, sender, receiver } = connected();
    sender.sendSync({});
    closeEnd(channel.receiver);
    expect([[...receiver], codeOf(() => openReceiver(channel.receiver, Packet))]).toEqual([[], "closed"]);
  });

  test("times out, and can be used again", async () => {
    const { sender, receiver } = connected();
    expect(codeOf(() => receiver.receiveSync({ timeout: 5 }))).toBe("timeout");
    await expect(receiver.receive({ timeout: 5 })).rejects.toMatchObject({ code: "timeout" });
    const pending = receiver.receive();
    expect(codeOf(() => receiver.tryReceive())).toBe("unsupported");
    sender.sendSync({ sequence: 4 });
    expect((await pending).sequence).toBe(4);
  });

  test("a loop that never has to wait still lets timers run", async () => {
    const { sender, receiver } = connected();
    let hasFired = false;
    setTimeout(() => {
      hasFired = true;
    });
    for (let round = 0; round < 1e7 && !hasFired; round++) {
      sender.trySend({});
      await receiver.receive();
    }
    expect(hasFired).toBe(true);
  });

  test("refuses a ring that has been scribbled on", () => {
    const { channel, sender, receiver } = connected({ capacity: 256 });
    sender.sendSync({});
    new Uint8Array(channel.sender.memory).fill(0x7f, -256);
    expect([codeOf(() => receiver.tryReceive()), codeOf(() => sender.sendSync({}))]).toEqual([
      "not-a-message",
      "closed",
    ]);
  });
});

describe("closing", () => {
  test("the receiver ends after the last sender, and after all that was sent", () => {
    const { channel, sender, receiver } = connected({ senders: 2 });
    sender.sendSync({ sequence: 1 });
    sender.close();
    expect(codeOf(() => sender.sendSync({}))).toBe("closed");
    expect([receiver.tryReceive().sequence, receiver.tryReceive(), receiver.ended]).toEqual([1, undefined, false]);
    closeEnd(channel.senders[1]);
    expect([[...receiver], receiver.ended]).toEqual([[], true]);
  });

  test("closing the receiver fails senders that wait, and ends its own wait", async () => {
    const { channel, sender, receiver } = connected({ senders: 2, capacity: 256 });
    const code = `
      const sender = openSender(data, Packet);
      while (sender.trySend({}));
      port.postMessage("full");
      try { sender.sendSync({}); } catch (error) { port.postMessage(error.code); }`;
    const worker = startWorker(code, channel.senders[1]);
    await once(worker, "message");
    fill(sender);
    const [waiting, outcome] = [sender.send({}), once(worker, "message")];
    receiver.close();
    await expect(waiting).rejects.toMatchObject({ code: "closed" });
    expect(await outcome).toEqual(["closed"]);

    const idle = connected().receiver;
    const pending = idle.receive();
    idle.close();
    expect(await pending).toBeUndefined();
  });

  test("an end is opened once, in its own role, and with the channel's type", () => {
    const { channel } = connected({ senders: 2 });
    expect(codeOf(() => openSender(channel.sender, Packet))).toBe("unsupported");
    for (const open of [
      () => openSender(channel.receiver, Packet),
      () => openSender(channel, Packet),
      () => openSender(channel.senders[1], Counters),
      () => openReceiver(undefined, Packet),
      () => closeEnd({}),
    ]) {
      expect(codeOf(open)).toBe("wrong-type");
    }
    expect(errorOf(() => createChannel({ capacity: 256, maxBytes: 136 })).path).toBe("maxBytes");
  });
});

describe("a thread that dies", () => {
  const hangMidWrite = `
    const sender = openSender(data, Packet);
    sender.sendSync({ text: "whole" });
    sender.sendSync((packet) => {
      packet.text = "half";
      port.postMessage("writing");
      for (;;);
    });`;

  async function textsUntilLost(receiver, isBlocking) {
    const texts = [];
    const read = async () => {
      if (isBlocking) for (const packet of receiver) texts.push(packet.text);
      else for await (const packet of receiver) texts.push(packet.text);
    };
    await expect(read()).rejects.toMatchObject({
      code: "closed",
      cause: { sender: expect.any(Number) },
    });
    return texts.sort();
  }

  test.each([true, false])(
    "in mid-write shows no half message, and holds up no one (blocking: %s)",
    async (isBlocking) => {
      const { channel, sender, receiver } = connected({ senders: 2 }, { stallTimeout: 50 });
      const worker = startWorker(hangMidWrite, channel.senders[1]);
      await once(worker, "message");
      await worker.terminate();
      sender.sendSync({ text: "other" });
      sender.close();
      expect(await textsUntilLost(receiver, isBlocking)).toEqual(["other", "whole"]);
    },
  );

  test("is noticed at once if its end is closed for it", async () => {
    const channel = createChannel();
    const worker = startWorker(hangMidWrite, channel.sender);
    await once(worker, "message");
    await worker.terminate();
    closeEnd(channel.sender);
    expect(
      await textsUntilLost(openReceiver(channel.receiver, Packet, { stallTimeout: Number.POSITIVE_INFINITY })),
    ).toEqual(["whole"]);
  });

  test("of an exception closes its ends", async () => {
    const [there, back] = [createChannel(), createChannel({ capacity: 256 })];
    const code =
      'openReceiver(data.receiver, Packet); openSender(data.sender, Packet).sendSync({ text: "last" }); throw new Error("crash");';
    const failure = once(startWorker(code, { sender: there.sender, receiver: back.receiver }), "error");
    const texts = await textsUntilLost(openReceiver(there.receiver, Packet));
    expect([texts, (await failure)[0].message]).toEqual([["last"], "crash"]);
    expect(codeOf(() => openSender(back.sender, Packet).sendSync({}))).toBe("closed");
  });

  test("before it opens its end is reported by whoever started it", async () => {
    const channel = createChannel();
    const worker = startWorker("process.exit(3);", channel.sender);
    worker.on("exit", (code) => closeEnd(channel.sender, { failed: code !== 0 }));
    expect(await textsUntilLost(openReceiver(channel.receiver, Packet))).toEqual([]);
  });

  test("a sender that was only slow learns that it was given up, and its message is held back", async () => {
    const { channel, sender, receiver } = connected({ senders: 2 }, { stallTimeout: 20 });
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const code = `
      try {
        openSender(data.end, Packet).sendSync(() => { port.postMessage("writing"); Atomics.wait(data.gate, 0, 0); });
      } catch (error) { port.postMessage(error.message); }`;
    const worker = startWorker(code, { end: channel.senders[1], gate });
    await once(worker, "message");
    // Two looks that are over the stallTimeout apart give it up.
    for (const pause of [50, 0]) {
      receiver.tryReceive();
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);
    expect((await once(worker, "message"))[0]).toContain("stallTimeout");
    sender.close();
    expect(await textsUntilLost(receiver)).toEqual([]);
  });
});

test("the bytes of two messages are refused, and the rest of a buffer is left behind", () => {
  const one = Packet.encode({ sequence: 1 });
  const channel = createChannel();
  const sender = openSender(channel.sender, Packet);
  expect(errorOf(() => sender.trySend(concat([one, one])))).toMatchObject({
    code: "not-a-message",
    offset: one.length,
  });
  sender.trySend(concat([one, new Uint8Array(64)]));
  sender.close();
  expect(Array.from(openReceiver(channel.receiver, Packet), (packet) => packet.sequence)).toEqual([1]);
});
