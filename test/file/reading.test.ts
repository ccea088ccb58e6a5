import { execFileSync } from "node:child_process";
import { appendFileSync, truncateSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { bytesOf, pack, SamebytesError, toObject } from "samebytes";
import { mapFile, openFile, openWriter, writeMessages } from "samebytes/file";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, concat, errorOf, farPointer, framed, listPointer, structPointer } from "../support/bytes.ts";
import { capnp, longTest, testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, typeErrors } from "../support/generated.ts";
import {
  bytesIn,
  Entry,
  entries,
  entry,
  fileWith,
  idsIn,
  linuxTest,
  newPath,
  openers,
  run,
  schemaPath,
  sparseFile,
  upTo,
} from "./support.ts";

const GiB = 2 ** 30;
const twoSegments = framed([farPointer(1, 0)], [structPointer(0, 1, 0), 77]);

describe.each(openers)("%s", (_, open) => {
  test("reads messages of mixed sizes, in any order", () => {
    const random = seededRandom(1);
    const size = () => (random.chance(0.01) ? random.below(100_000) : random.below(100));
    const messages = upTo(3000).map((id) => Entry.encode({ id, payload: new Uint8Array(size()).fill(id) }));
    const file = open(pathToFileURL(fileWith(...messages)));
    expect(file.mapped).toBe(open === mapFile);
    for (let round = 0; round < 300; round++) {
      const index = random.below(messages.length);
      expect(Buffer.compare(bytesOf(file.get(index, Entry)), messages[index])).toBe(0);
    }
    expect([file.length, file.tornAt]).toEqual([3000, undefined]);
    expect(Array.from(file.messages(Entry), ({ id }) => id)).toEqual(upTo(3000));
  });

  test("messages() behaves as a generator", () => {
    const file = open(fileWith(entries(3)));
    const ended = { value: undefined, done: true };
    const started = () => {
      const loop = file.messages(Entry);
      expect(loop.next().value.id).toBe(0);
      return loop;
    };
    const [whole, left, thrown, failed] = [started(), started(), started(), started()];
    expect([Array.from(whole, ({ id }) => id), whole.next()]).toEqual([[1, 2], ended]);
    expect([left.return(), left.next()]).toEqual([ended, ended]);
    expect(() => thrown.throw(new Error("stop"))).toThrow("stop");
    expect(thrown.next()).toEqual(ended);
    expect([String(whole), whole.take]).toEqual(["[object Generator]", (function* () {})().take]);
    file.close();
    expect([codeOf(() => failed.next()), failed.next()]).toEqual(["closed", ended]);
  });

  test("reads a header that is longer than one read", () => {
    const many = framed([farPointer(20_000, 0)], ...upTo(19_999).map(() => []), [structPointer(0, 1, 0), 5]);
    expect(idsIn(fileWith(twoSegments, many, entry(1)), open)).toEqual([77, 5, 1]);
  });

  test("an empty file has no messages", () => {
    const file = open(fileWith());
    expect([file.length, file.tornAt, [...file.messages(Entry)]]).toEqual([0, undefined, []]);
    expect(codeOf(() => file.get(0, Entry))).toBe("bad-index");
    file.close();
  });

  test("refuses wrong arguments", () => {
    const path = fileWith(entries(2));
    const file = open(path);
    for (const index of [-1, 2, 0.5, Number.NaN, "0"]) expect(codeOf(() => file.get(index, Entry))).toBe("bad-index");
    expect(codeOf(() => file.get(0))).toBe("wrong-type");
    expect(codeOf(() => open(7))).toBe("wrong-type");
    for (const limit of ["maxDepth", "maxSegments", "maxZeroSizeElements", "maxExpansion"])
      expect(codeOf(() => open(path, { [limit]: Number.NaN }))).toBe("wrong-type");
  });

  test("a missing file is an io error with its cause", () => {
    const path = newPath();
    const { code, cause, message } = errorOf(() => open(path));
    expect([code, cause.code, message.startsWith(path)]).toEqual(["io", "ENOENT", true]);
  });

  linuxTest("refuses a folder and a pipe, without waiting", () => {
    const path = newPath();
    execFileSync("mkfifo", [path]);
    expect([codeOf(() => open(path)), codeOf(() => open(dirname(path)))]).toEqual(["unsupported", "unsupported"]);
  });

  test("applies the read limits", () => {
    const path = fileWith(Entry.encode({ child: { child: { id: 1 } } }), twoSegments);
    expect(codeOf(() => open(path, { maxDepth: 2 }).get(0, Entry).child.child)).toBe("too-deep");
    expect(codeOf(() => open(path, { maxSegments: 1 }).get(1, Entry))).toBe("not-a-message");
  });

  test("a file cut at any byte gives its whole messages, and the offset of the rest", () => {
    const messages = [twoSegments, entry(1), twoSegments];
    const ids = [77, 1, 77];
    for (const skip of [0, 1]) {
      const all = concat(messages.slice(skip));
      const ends = messages.slice(skip).map((_, index) => concat(messages.slice(skip, skip + index + 1)).length);
      const path = newPath();
      for (let size = 1; size < all.length; size++) {
        if (ends.includes(size)) continue;
        writeFileSync(path, all.subarray(0, size));
        const whole = ends.filter((end) => end < size);
        const tornAt = whole.at(-1) ?? 0;
        const file = open(path);
        const seen = [];
        const error = errorOf(() => {
          for (const { id } of file.messages(Entry)) seen.push(id);
        });
        expect(seen).toEqual(ids.slice(skip, skip + whole.length));
        expect([file.length, file.tornAt, error.code, error.offset]).toEqual([
          whole.length,
          tornAt,
          "truncated",
          tornAt,
        ]);
        expect(codeOf(() => file.get(whole.length, Entry))).toBe("truncated");
        file.close();
      }
    }
  });

  test("zeros after a message are a torn tail", () => {
    const file = open(fileWith(entry(1), new Uint8Array(4096)));
    expect([file.length, file.tornAt]).toEqual([1, entry(1).length]);
  });

  test("damage is found only on reaching it, and is placed in the file", () => {
    const path = fileWith(entries(3), Buffer.from("this is no header"));
    const file = open(path);
    expect(file.get(2, Entry).id).toBe(2);
    const { code, offset, message } = errorOf(() => file.length);
    expect([code, offset, message.startsWith(path)]).toEqual(["not-a-message", entries(3).length, true]);
    expect(file.get(1, Entry).id).toBe(1);

    const badRoot = open(fileWith(entry(1), framed([listPointer(0, 2, 0)]), entry(2)));
    const error = errorOf(() => badRoot.get(1, Entry));
    expect([error.code, error.offset]).toEqual(["bad-pointer", entry(1).length + 8]);
    expect(badRoot.get(2, Entry).id).toBe(2);
  });

  test("says that a packed file is packed", () => {
    expect(codeOf(() => open(fileWith(pack(entry(1)))))).toBe("packed");
    expect(errorOf(() => open(fileWith(...upTo(500).map((id) => pack(entry(id)))))).message).toContain("packed");
  });

  test("random damage gives values or a SamebytesError", () => {
    const random = seededRandom(2);
    const path = newPath();
    const codes = new Set();
    for (let round = 0; round < 600; round++) {
      const bytes = concat([entry(3), twoSegments, entry(9)]);
      for (let flips = 0; flips < 3; flips++) bytes[random.below(bytes.length)] = random.pick([0, 1, 2, 16, 255]);
      writeFileSync(path, bytes);
      let file: ReturnType<typeof open> | undefined;
      try {
        file = open(path);
        for (const root of file.messages(Entry)) toObject(root);
      } catch (error) {
        expect(error).toBeInstanceOf(SamebytesError);
        codes.add(error.code);
      }
      file?.close();
    }
    expect([...codes]).toEqual(expect.arrayContaining(["truncated", "not-a-message", "out-of-bounds"]));
    expect(codes).not.toContain("io");
  });

  test("does not see what is appended later", () => {
    const path = fileWith(entries(2));
    const file = open(path);
    appendFileSync(path, entry(2));
    expect([file.length, file.tornAt]).toEqual([2, undefined]);
  });

  test("notices a message that was rewritten with another size", () => {
    const path = fileWith(entry(40));
    const file = open(path);
    writeFileSync(path, entry(1), { flag: "r+" });
    expect(codeOf(() => file.get(0, Entry))).toBe("stale");
  });

  test("everything throws once it is closed", () => {
    const file = open(fileWith(entries(2)));
    const messages = file.messages(Entry);
    messages.next();
    file.close();
    file.close();
    for (const use of [() => file.length, () => file.tornAt, () => file.get(0, Entry), () => messages.next()]) {
      expect(codeOf(use)).toBe("closed");
    }
  });

  test("reads a file past 4 GiB and past 8 GiB", () => {
    const sizes = [GiB - 16, 64, 3 * GiB - 64, 64, 2 * GiB, 3 * GiB, 64];
    const path = sparseFile(sizes);
    const small = [1, 3, 6];
    for (const options of [{}, { index: true }, { index: true }]) {
      const file = open(path, options);
      for (const index of open === mapFile ? sizes.keys() : small) {
        const root = file.get(index, Entry);
        expect([root.id, [...root.payload], bytesOf(root).length]).toEqual([index, [1, 2, 3], sizes[index]]);
      }
      expect([file.length, file.mapped]).toEqual([7, open === mapFile]);
      file.close();
    }
    const writer = openWriter(path);
    writer.append(entry(7));
    writer.close();
    expect(open(path).get(7, Entry).id).toBe(7);
  });

  testNeeding("capnp")("reads what capnp writes, in several segments", () => {
    const text = upTo(20).map((id) => `(id = ${id}, note = "${"x".repeat(id * 9)}", child = (values = [${id}]))`);
    const bytes = capnp(["convert", "text:binary", "--segment-size=4", schemaPath, "Entry"], text.join("\n"));
    expect(bytes[0]).toBeGreaterThan(0);
    const read = Array.from(open(fileWith(bytes)).messages(Entry), (root) => [
      root.note.length,
      root.child.values.get(0),
    ]);
    expect(read).toEqual(upTo(20).map((id) => [id * 9, id]));
  });
});

test("maxBytes bounds what is read into memory, and nothing else", () => {
  const path = fileWith(entry(1), entry(49));
  const options = { maxBytes: entry(1).length };
  expect(openFile(path, options).get(0, Entry).id).toBe(1);
  const { code, offset } = errorOf(() => openFile(path, options).get(1, Entry));
  expect([code, offset]).toEqual(["too-large", entry(1).length]);
  expect(mapFile(path, options).get(1, Entry).id).toBe(49);
});

longTest("openFile reads a message that is too large for one system call", () => {
  const path = sparseFile([2 * GiB + 64]);
  expect(codeOf(() => openFile(path).get(0, Entry))).toBe("too-large");
  run("assert.deepEqual([...openFile(path, { maxBytes: Infinity }).get(0, Entry).payload], [1, 2, 3]);", path);
});

test("openFile gives copies, which outlast the file", () => {
  const path = fileWith(entries(2));
  const file = openFile(path);
  const root = file.get(1, Entry);
  root.id = 9;
  expect(file.get(1, Entry).id).toBe(1);
  truncateSync(path, entries(2).length - 1);
  expect(codeOf(() => file.get(1, Entry))).toBe("truncated");
  file.close();
  expect(root.id).toBe(9);
});

test("the types fit together, without Node's", () => {
  const folder = folderWith({
    "use.ts": `
      import { bytesOf } from "samebytes";
      import { mapFile, openFile, openWriter, writeMessages } from "samebytes/file";
      import { Entry } from "./entry.capnp.js";
      const file = mapFile(new URL("file:///log.bin"), { writeThrough: true, index: true, maxDepth: 9 });
      export const id: number = file.get(0, Entry).id;
      new WebSocket("").send(bytesOf(file.get(0, Entry)));
      openWriter("").append(Entry.create());
      writeMessages("", file.messages(Entry));
      writeMessages("", [Entry.encode({}), Entry.create()]);
      // @ts-expect-error
      openFile("").flush();
      // @ts-expect-error
      openWriter("").append({ id: 1 });`,
  });
  generateInto(folder, [schemaPath], { target: "ts" });
  expect(typeErrors(folder)).toBe("");
});

testNeeding("capnp")("capnp reads what both writers write", () => {
  const path = newPath();
  writeMessages(path, [entry(0), Entry.open(entry(1))]);
  appendFileSync(path, entry(9).subarray(0, 20));
  const writer = openWriter(path);
  writer.append(Entry.edit(entry(2)));
  writer.close();
  const text = String(capnp(["convert", "binary:text", "--short", schemaPath, "Entry"], bytesIn(path)));
  expect(text.trim().split("\n")).toEqual(upTo(3).map((id) => `(id = ${id}, note = "${"n".repeat(id)}")`));
});
