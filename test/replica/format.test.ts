// The files in test/stored/patch-format-1 must open in every later release. They may not be changed or made again.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "samebytes";
import { loadSchema } from "samebytes/compiler";
import { openFile } from "samebytes/file";
import { createReplica, Patch } from "samebytes/replica";
import { expect, test } from "vitest";
import { capnp, projectRoot, testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, typeErrors } from "../support/generated.ts";
import { entities, forged, mirrorOf, murmur3, worldSchema } from "./support.ts";

const schema = join(projectRoot, "dist/include/samebytes/patch.capnp");
const stored = (name) => join(projectRoot, "test/stored/patch-format-1", name);

test("the class is that of the schema that ships", () => {
  const layoutOf = ({ $type: { id, dataSize, pointers, fields } }) => ({
    sizes: [id, dataSize, pointers],
    fields: fields.map(({ name, offset, type }) => [name, offset, type.kind, type.id, type.names]),
  });
  expect(layoutOf(Patch)).toEqual(layoutOf(loadSchema(schema).Patch));
});

test("the checksum is MurmurHash3, as the manual says", () => {
  const known = [murmur3(Buffer.from("aaaa"), 0x9747b28c), murmur3(Buffer.from([0x21, 0x43, 0x65, 0x87]), 0)];
  expect(known).toEqual([0x5a97808a, 0xf55b516b]);
  const { world, publisher, sync } = mirrorOf({ entities: entities(3) });
  world.title = "checked";
  for (const patch of [sync(), publisher.snapshot()])
    expect(Patch.decode(forged(patch, {}))).toEqual(Patch.decode(patch));
});

testNeeding("capnp")("capnp reads a patch, and what it writes back applies", () => {
  const { world, publisher, replica } = mirrorOf({});
  world.tick = 7;
  const text = capnp(["convert", "binary:text", "--short", schema, "Patch"], publisher.commit());
  expect(String(text)).toMatch(/^\(format = 1, kind = difference, .* version = 1, rootType = 0, changes = /);
  replica.apply(capnp(["convert", "text:binary", "--segment-size=1", schema, "Patch"], text));
  expect(replica.root.tick).toBe(7);
});

test("stored patches give the stored states", () => {
  const { Game } = loadSchema(stored("game.capnp"));
  const [patches, states] = ["patches.bin", "states.bin"].map((name) => openFile(stored(name)));
  const replica = createReplica(Game);
  const seen = Array.from(patches.messages(Patch), (patch, index) => {
    replica.apply(patch);
    expect(bytesOf(replica.root)).toEqual(new Uint8Array(bytesOf(states.get(index, Game))));
    return [patch.kind, replica.version, replica.root.players.map(({ name }) => name).join()];
  });
  for (const file of [patches, states]) file.close();
  expect(seen).toEqual(JSON.parse(readFileSync(stored("expected.json"), "utf8")));
});

test("a program that uses replicas passes the type checker", () => {
  const folder = folderWith({
    "main.ts": `import { createPublisher, createReplica, Patch, type Replica } from "samebytes/replica";
      import { messageSocket } from "samebytes/socket";
      import { World } from "./world.capnp.js";
      declare function useSyncExternalStore<T>(subscribe: (changed: () => void) => () => void, get: () => T): T;
      const publisher = createPublisher(World.create());
      const replica: Replica<World> = createReplica(World, { maxBytes: 1000, maxDepth: 5 });
      const link = messageSocket(new WebSocket(""), { sends: Patch, receives: Patch });
      await link.send(publisher.commit());
      for await (const patch of link) if (patch.kind === "snapshot") replica.apply(patch);
      const { entities, heights, weather } = useSyncExternalStore(replica.subscribe, () => replica.root);
      export const answers = [replica.changed(weather), replica.changedIndexes(entities), replica.changedIndexes(heights)];
      // @ts-expect-error: it is no list
      replica.changedIndexes(weather);
      // @ts-expect-error: it is no patch
      replica.apply(replica.root);`,
  });
  generateInto(folder, [worldSchema], { target: "ts" });
  expect(typeErrors(folder)).toBe("");
});
