import { createReadStream } from "node:fs";
import { join } from "node:path";
import { append, splitMessages, toObject } from "samebytes";
import { openFile, openWriter } from "samebytes/file";
import { createPublisher, createReplica, Patch } from "samebytes/replica";
import { messageSocket } from "samebytes/socket";
import { createChannel, openReceiver, openSender } from "samebytes/worker";
import { expect, test } from "vitest";
import { socketPair } from "../socket/peers.ts";
import { folderWith } from "../support/generated.ts";
import { entities, World } from "./support.ts";

const world = World.create();
const publisher = createPublisher(world);
const patches = [publisher.snapshot()];
const history = [toObject(world)];
for (const entity of entities(20)) {
  append(world.entities, entity);
  patches.push(publisher.commit());
  history.push(toObject(world));
}

async function replay(source) {
  const replica = createReplica(World);
  const states = [];
  for await (const patch of source) {
    replica.apply(patch);
    if (states.push(toObject(replica.root)) === patches.length) break;
  }
  return states;
}

test.each([[undefined], [Patch]])("patches go over a socket (%#)", async (Type) => {
  const { near, far } = await socketPair();
  const [sender, receiver] = [messageSocket(near, { sends: Type }), messageSocket(far, { receives: Type })];
  for (const patch of patches) await sender.send(patch);
  expect(await replay(receiver)).toEqual(history);
});

test("patches go through a channel", async () => {
  const channel = createChannel();
  const sender = openSender(channel.sender, Patch);
  for (const patch of patches) await sender.send(patch);
  sender.close();
  expect(await replay(openReceiver(channel.receiver, Patch))).toEqual(history);
});

test("a file of patches replays the history", async () => {
  const path = join(folderWith(), "history.bin");
  const writer = openWriter(path);
  for (const patch of patches) writer.append(patch);
  writer.close();
  const file = openFile(path);
  expect(await replay(file.messages(Patch))).toEqual(history);
  file.close();
  expect(await replay(splitMessages(createReadStream(path, { highWaterMark: 50 })))).toEqual(history);
});

test("a patch that is decoded and encoded again is as good", async () => {
  expect(await replay(patches.map((patch) => Patch.encode(Patch.decode(patch))))).toEqual(history);
});
