import { setTimeout as sleep } from "node:timers/promises";
import {
  atomic,
  createChannel,
  createFrames,
  openFrameReader,
  openFrameWriter,
  openReceiver,
  openSender,
  share,
} from "samebytes/worker";
import { expect, test } from "vitest";
import { classesOfText } from "../support/generated.ts";

const { Count } = await classesOfText("@0xe4c1a7b9d3f26085; struct Count { value @0 :Int32; }");

/** Aborts a wait before it begins, as it begins and once it sleeps. */
async function expectAborts(wait) {
  await expect(wait({ signal: AbortSignal.abort("early") })).rejects.toBe("early");
  await expect(wait({ signal: "stop" })).rejects.toMatchObject({ code: "wrong-type" });
  for (const pause of [async () => {}, () => sleep(5)]) {
    const controller = new AbortController();
    const waiting = wait({ signal: controller.signal });
    await pause();
    controller.abort("enough");
    await expect(waiting).rejects.toBe("enough");
  }
}

test("an aborted receive takes nothing, and an aborted send sends nothing", async () => {
  const ends = createChannel({ capacity: 4096 });
  const [sender, receiver] = [openSender(ends.sender, Count), openReceiver(ends.receiver, Count)];
  await expectAborts((options) => receiver.receive(options));
  let sent = 0;
  while (sender.trySend({ value: sent })) sent++;
  await expectAborts((options) => sender.send({ value: -1 }, options));
  sender.close();
  const values = [];
  for await (const { value } of receiver) values.push(value);
  expect(values).toEqual(Array.from({ length: sent }, (_, value) => value));
});

test("a reader of frames goes on after an aborted wait", async () => {
  const ends = createFrames();
  const [writer, reader] = [openFrameWriter(ends.writer), openFrameReader(ends.readers[0], Count)];
  await expectAborts((options) => reader.next(options));
  writer.commit(Count.encode({ value: 4 }));
  expect((await reader.next()).value).toBe(4);
});

test("an aborted wait on a field does not swallow a later notify", async () => {
  const field = atomic(Count.open(share(Count.encode({ value: 1 }))), "value");
  await expectAborts((options) => field.wait(1, options));
  const waiting = field.wait(1);
  expect(field.notify(1)).toBe(1);
  expect(await waiting).toBe("ok");
});
