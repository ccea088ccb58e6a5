import {
  createChannel,
  createFrames,
  openFrameReader,
  openFrameWriter,
  openReceiver,
  openSender,
} from "samebytes/worker";
import { expect, test } from "vitest";
import { codeOf } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";

const { Note } = await classesOfText("@0xa000000000000007; struct Note { id @0 :UInt32; }");

test("disposing of a channel's end closes it", () => {
  const channel = createChannel();
  const [sender, receiver] = [openSender(channel.senders[0], Note), openReceiver(channel.receiver, Note)];
  sender[Symbol.dispose]();
  expect([codeOf(() => sender.trySend({})), receiver.ended]).toEqual(["closed", false]);
  receiver[Symbol.dispose]();
  expect(receiver.ended).toBe(true);
});

test("so does disposing of an end of frames", () => {
  const frames = createFrames({ maxBytes: 1024 });
  const [writer, reader] = [openFrameWriter(frames.writer), openFrameReader(frames.readers[0], Note)];
  for (const end of [writer, reader]) end[Symbol.dispose]();
  expect([codeOf(() => writer.commit(Note.encode({}))), codeOf(() => reader.latest())]).toEqual(["closed", "closed"]);
});
