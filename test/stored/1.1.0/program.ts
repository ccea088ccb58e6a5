// A program as a user of 1.1.0 wrote it. It gives what it saw, for a test to judge.

import { append, insert, lookup, mapOf, type ReadOnly, remove, sort, standardSchema, swap, toObject } from "samebytes";
import { openBlob } from "samebytes/blob";
import { openFile, openWriter } from "samebytes/file";
import { createPublisher, createReplica } from "samebytes/replica";
import { connect, keep, reconnecting, release, serve, type Transport, type TransportEvents } from "samebytes/rpc";
import { messageSocket } from "samebytes/socket";
import { createFrames, openFrameReader, openFrameWriter } from "samebytes/worker";
import { Fleet, Harbour, type Radio, Ship } from "./fleet.capnp.js";

export const ship = (id: number): Ship.$Input => ({
  id,
  launched: new Date(id * 86_400_000),
  checked: new Date(60_000),
  labels: new Map([["flag", `no. ${id}`]]),
  ...(id % 2 ? { crew: 3, port: "Bergen" } : {}),
});

const idOf = (each: ReadOnly<Ship>): number => each.id;

export function values(): unknown[] {
  const opened = Ship.edit(Ship.encode(ship(1)));
  opened.balance -= 2 ** 40;
  opened.launched = new Date(5);
  const refused = standardSchema(Ship)["~standard"].validate({ id: "one" });
  return [toObject(opened), Ship.decode(Ship.encode({}), { defaults: true }).home.name, refused.issues?.length];
}

export function lists(): unknown[] {
  const { ships } = Fleet.edit(Fleet.encode({ ships: [3, 1, 2].map(ship) }));
  insert(ships, 0, ship(9));
  swap(ships, 0, 1);
  remove(ships, 1);
  sort(ships, "id");
  const found = lookup(ships, "id", 2)?.launched.getTime();
  mapOf(ships, "id").delete(3);
  return [found, ships.map(idOf)];
}

export function writeLog(path: string, from: number, to: number): void {
  const writer = openWriter(path, Ship, { compress: true, index: true });
  writer.appendAll(Array.from({ length: to - from }, (_, index) => ship(from + index)));
  writer.close();
}

export async function searchLog(path: string, blob: Blob, index: Blob): Promise<unknown[]> {
  const [file, remote] = [openFile(path, { index: true }), await openBlob(blob, { index })];
  const start = file.search(Ship, ({ id }) => id >= 1998);
  const ids = Array.from(file.messages(Ship, { start }), idOf);
  const last = await remote.get(await remote.search(Ship, ({ id }) => id >= 1999), Ship, { timeout: 60_000 });
  file.close();
  remote.close();
  return [ids, remote.indexed, toObject(last.labels)];
}

/** A snapshot, and then a patch for each change. */
export function publish(): Uint8Array[] {
  const fleet = Fleet.edit(Fleet.encode({ ships: [ship(1)] }));
  const publisher = createPublisher(fleet);
  const messages = [publisher.snapshot()];
  fleet.ships.get(0).balance = 8;
  messages.push(publisher.commit());
  append(fleet.ships, ship(2));
  return [...messages, publisher.commit()];
}

export function mirror(messages: Iterable<Uint8Array>): unknown[] {
  const replica = createReplica(Fleet);
  const frames = createFrames();
  const [writer, reader] = [openFrameWriter(frames.writer), openFrameReader(frames.readers[0]!, Fleet)];
  return Array.from(messages, (message) => {
    replica.apply(message);
    writer.commit(replica.root);
    return reader.latest()?.ships.map(({ id, balance }) => [id, balance]);
  });
}

function transports(): [Transport, Transport] {
  const events: TransportEvents[] = [];
  const side = (index: number): Transport => ({
    listen: (given) => void (events[index] = given),
    write: (bytes) => queueMicrotask(() => events[1 - index]?.received(bytes)),
    close: () => queueMicrotask(() => events[1 - index]?.closed()),
  });
  return [side(0), side(1)];
}

export async function calls(): Promise<unknown[]> {
  const radios: Radio[] = [];
  let count = 0;
  const server: Harbour.$Server = {
    hail: ({ text }) => ({ reply: `${text}!` }),
    dock({ id, radio }) {
      radios.push(keep(radio));
      return { berth: id + 1, locker: { get: () => ({ value: "rope" }) } };
    },
    log: () => void count++,
    lines: () => ({ count }),
  };
  const bootstrap = serve(Harbour, server);
  const open = (): Transport => {
    const [ours, theirs] = transports();
    connect(theirs, { bootstrap, maxCalls: 100 });
    return ours;
  };
  const link = connect(open(), { timeout: 60_000 });
  const harbour = link.bootstrap(Harbour);
  const docking = harbour.dock({ id: 6, radio: { hail: () => ({ reply: "aye" }) } });
  const { value } = await docking.locker.get();
  for (const line of ["in", "out"]) await harbour.log({ line });
  const lasting = reconnecting(Harbour, open);
  const seen = [
    value,
    (await docking).berth,
    (await radios[0]?.hail())?.reply,
    (await harbour.lines({}, { signal: new AbortController().signal })).count,
    (await lasting.hail({ text: "ahoy" })).reply,
  ];
  release(lasting);
  link.close();
  return [...seen, (await link.closed).how];
}

export async function overStream(): Promise<number | undefined> {
  const [ours, theirs] = transports();
  const receiver = messageSocket(theirs, { receives: Ship, packed: true });
  await messageSocket(ours, { sends: Ship, packed: true }).send(ship(4));
  return (await receiver.receive())?.id;
}
