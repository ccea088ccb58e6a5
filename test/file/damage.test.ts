import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { openFile, openWriter } from "samebytes/file";
import { expect, test } from "vitest";
import { salvagePlain } from "../../dist/src/catalog/salvage.js";
import { withCatalog } from "../../dist/src/file/disk-catalog.js";
import { settingsOf } from "../../dist/src/file/run.js";
import { concat, errorOf } from "../support/bytes.ts";
import { bytesIn, collect, Entry, entries, entry, fileWith, flip, idsIn, upTo } from "./support.ts";

function salvagedIds(path) {
  const parts = withCatalog(path, settingsOf(path, {}), "ignore", (disk) => {
    const { content } = disk.catalog;
    const all = [{ end: 0 }];
    while (all.at(-1).end < content.size) all.push(disk.run(salvagePlain(content, all.at(-1).end)));
    return all;
  });
  return idsIn(fileWith(...parts.flatMap(({ bytes }) => bytes ?? [])));
}

test("a flipped bit in a header is never taken for a torn tail, and costs no message", () => {
  const path = fileWith(entries(200));
  for (const victim of [0, 1, 150]) {
    for (const bit of upTo(64).filter((bit) => bit >= 32 || bit % 5 === 0)) {
      const change = () => flip(path, entries(victim).length + (bit >> 3), 1 << (bit & 7));
      change();
      const before = bytesIn(path);
      try {
        // A size that ends just where a later message does leaves every header sound.
        const writer = openWriter(path);
        writer.close();
        expect(writer.setAside).toBeUndefined();
      } catch (error) {
        expect(["damaged", "not-a-message"]).toContain(error.code);
      }
      expect([Buffer.compare(bytesIn(path), before), readdirSync(dirname(path))]).toEqual([0, ["log.bin"]]);
      expect(salvagedIds(path), `bit ${bit} of message ${victim}`).toEqual(upTo(200));
      change();
    }
  }
});

test("readers and the writer say where the damage is, and what to do", async () => {
  const path = fileWith(entries(1000));
  flip(path, entry(0).length + 6, 16);
  const expected = { code: "damaged", offset: entry(0).length, message: expect.stringContaining("samebytes recover") };
  expect([errorOf(() => openWriter(path)), errorOf(() => openFile(path).length)]).toMatchObject([expected, expected]);
  expect(await collect(openFile(path).follow(Entry))).toMatchObject({ ids: [0], error: expected });
});

test("messages in the Data of a torn message are not the file's own", () => {
  const outer = Entry.encode({ id: 1, payload: entries(40), child: { payload: entries(40) } });
  for (let size = 8; size < outer.length; size += 88) {
    const path = fileWith(entry(0), outer.subarray(0, size));
    expect([openFile(path).tornAt, salvagedIds(path)]).toEqual([entry(0).length, [0]]);
  }
});

test.each([
  ["zeros", new Uint8Array(4096)],
  ["text", Buffer.from("an odd number of letters.")],
  ["a torn message that was appended to", Entry.encode({ id: 99, note: "x".repeat(200) }).subarray(0, 101)],
])("%s between messages is refused, and left out of a copy", (_, damage) => {
  const path = fileWith(entries(5), damage, concat(upTo(20).map((id) => entry(id + 5))));
  expect(["damaged", "not-a-message"]).toContain(errorOf(() => openWriter(path)).code);
  expect(salvagedIds(path)).toEqual(upTo(25));
});

test("a message with a bad pointer is left out with the messages in its Data", () => {
  const outer = Entry.encode({ id: 99, payload: entries(9), note: "x" });
  outer[37] = 255;
  expect(salvagedIds(fileWith(entry(0), outer, entry(1)))).toEqual([0, 1]);
});

test("a torn message is torn even if the pointer to messages in its Data lies many megabytes in", () => {
  const large = Entry.encode({ payload: new Uint8Array(9_000_000), child: { payload: entries(100) } });
  const path = fileWith(entry(0), large.subarray(0, -100));
  expect([openFile(path).tornAt, salvagedIds(path)]).toEqual([entry(0).length, [0]]);
  const writer = openWriter(path);
  writer.close();
  expect([writer.setAside.offset, writer.length]).toEqual([entry(0).length, 1]);
});
