import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { openFile } from "samebytes/file";
import { expect, test } from "vitest";
import { codeOf, concat } from "../support/bytes.ts";
import { Entry, entries, entry, fileWith, idsIn, openers, upTo } from "./support.ts";

const indexed = (path, open = openFile) => idsIn(path, open, { index: true });
const indexOf = (path) => `${path}.sbindex`;
const changedAt = (path) => statSync(path, { bigint: true }).ctimeNs;

/** Leaves an index that was made after the tick in which the file last changed, and gives its bytes. */
function settle(path) {
  for (;;) {
    indexed(path);
    const index = readFileSync(indexOf(path));
    if (index.readBigUInt64LE(48) > changedAt(path)) return index;
  }
}

function saveWithChecksum(path, index) {
  index.writeUInt32LE(crc32(index.subarray(16)), 12);
  writeFileSync(indexOf(path), index);
}

test("is written only on request, in the documented format", () => {
  const path = fileWith(entries(3));
  idsIn(path);
  expect(existsSync(indexOf(path))).toBe(false);
  const index = settle(path);
  const { size, ino, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
  expect([index.toString("latin1", 0, 8), index.readUInt32LE(8), index.length]).toEqual(["SBINDEX\n", 1, 80]);
  expect(index.readUInt32LE(12)).toBe(crc32(index.subarray(16)));
  expect([16, 24, 32, 40].map((at) => index.readBigUInt64LE(at))).toEqual([size, ino, mtimeNs, ctimeNs]);
  expect([56, 64, 72].map((at) => Number(index.readBigUInt64LE(at)))).toEqual([1, 2, 3].map((n) => entries(n).length));
});

test.each(openers)("%s believes a current index, but checks the header of what it reads", (_, open) => {
  const path = fileWith(entries(3));
  const index = settle(path);
  saveWithChecksum(path, Buffer.concat([index.subarray(0, 56), index.subarray(64)]));
  const file = open(path, { index: true });
  expect([file.length, file.get(1, Entry).id]).toEqual([2, 2]);
  expect(codeOf(() => file.get(0, Entry))).toBe("stale");
});

test("an index from the tick in which the file changed is not believed", () => {
  const path = fileWith(entries(3));
  const index = settle(path);
  index.writeBigUInt64LE(changedAt(path), 48);
  saveWithChecksum(path, Buffer.concat([index.subarray(0, 56), index.subarray(64)]));
  expect(indexed(path)).toEqual([0, 1, 2]);
});

test("is rebuilt after an append, and after a rewrite that keeps the size and the time", () => {
  const path = fileWith(entry(1), entry(40));
  settle(path);
  appendFileSync(path, entry(2));
  utimesSync(path, 1000, 1000);
  expect(indexed(path)).toEqual([1, 40, 2]);
  settle(path);
  for (let round = 0; round < 100; round++) {
    const ids = round % 2 ? [1, 40, 2] : [40, 2, 1];
    writeFileSync(path, concat(ids.map(entry)), { flag: "r+" });
    utimesSync(path, 1000, 1000);
    expect(indexed(path)).toEqual(ids);
  }
});

test("is rebuilt after any byte is changed, or after it is cut anywhere", () => {
  const path = fileWith(entries(4));
  const good = settle(path);
  for (let at = 0; at < good.length; at++) {
    for (const bad of [good.map((byte, index) => (index === at ? byte ^ 8 : byte)), good.subarray(0, at)]) {
      writeFileSync(indexOf(path), bad);
      expect(indexed(path)).toEqual(upTo(4));
      const rebuilt = readFileSync(indexOf(path));
      expect([rebuilt.subarray(0, 12), rebuilt.subarray(56)]).toEqual([good.subarray(0, 12), good.subarray(56)]);
    }
  }
});

test("offsets that leave the file or go backwards are not believed", () => {
  const path = fileWith(entries(3));
  for (const end of [0n, 2n ** 40n]) {
    const index = settle(path);
    index.writeBigUInt64LE(end, 72);
    saveWithChecksum(path, index);
    expect(indexed(path)).toEqual(upTo(3));
  }
});

test("a torn tail is still reported, and an empty file is still empty", () => {
  const path = fileWith(entries(2), entry(2).subarray(0, 20));
  settle(path);
  expect(openFile(path, { index: true }).tornAt).toBe(entries(2).length);
  const empty = fileWith();
  const index = settle(empty);
  expect([indexed(empty), readFileSync(indexOf(empty))]).toEqual([[], index]);
});

test("failing to write it is not fatal, and leaves nothing behind", () => {
  const path = fileWith(entries(3));
  mkdirSync(indexOf(path));
  expect(indexed(path)).toEqual(upTo(3));
  expect(readdirSync(dirname(path)).sort()).toEqual(["log.bin", "log.bin.sbindex"]);
});

test("a damaged file gets none, and reads up to the damage", () => {
  const path = fileWith(entries(2), Buffer.from("this is no header"));
  const file = openFile(path, { index: true });
  expect([file.get(1, Entry).id, codeOf(() => file.length)]).toEqual([1, "not-a-message"]);
  expect(readdirSync(dirname(path))).toEqual(["log.bin"]);
});
