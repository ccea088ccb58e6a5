import fs, {
  appendFileSync,
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname, join } from "node:path";
import { bytesOf, canonicalize, pack, reset } from "samebytes";
import { mapFile, openFile, openWriter, writeMessages } from "samebytes/file";
import { afterEach, expect, test, vi } from "vitest";
import { codeOf, concat, errorOf } from "../support/bytes.ts";
import { bytesIn, Entry, entries, entry, fileWith, idsIn, linuxTest, newPath, run, script, upTo } from "./support.ts";

const namesBeside = (path) => readdirSync(dirname(path)).sort();

function intercept(name, implementation) {
  const original = fs[name];
  vi.spyOn(fs, name).mockImplementation((...values) => implementation(() => original(...values), ...values));
  syncBuiltinESMExports();
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** The calls that decide what a loss of power leaves, in order. */
function recordDurableSteps() {
  const steps = [];
  const record = (name, describe) =>
    intercept(name, (original, first) => {
      steps.push(describe(first));
      return original();
    });
  record("fsyncSync", (fd) => (fs.fstatSync(fd).isDirectory() ? "sync folder" : `sync ${fs.fstatSync(fd).size}`));
  record("renameSync", () => "rename");
  record("ftruncateSync", () => "cut");
  return steps;
}

function sharedCopy(bytes) {
  const view = new Uint8Array(new SharedArrayBuffer(bytes.length + 3), 3);
  view.set(bytes);
  return view;
}

test("both writers take roots and bytes of any kind", () => {
  const mapped = mapFile(fileWith(entry(4))).get(0, Entry);
  const contents = [entries(2), Entry.edit(entry(2)), entry(3).buffer, mapped, sharedCopy(entry(5))];
  const [appended, replaced] = [newPath(), newPath()];
  for (const content of contents) {
    const writer = openWriter(appended);
    writer.append(content);
    expect(writer.setAside).toBeUndefined();
    writer.close();
  }
  writeMessages(replaced, contents);
  for (const path of [appended, replaced]) expect([idsIn(path), namesBeside(path)]).toEqual([upTo(6), ["log.bin"]]);
  for (const content of [entry(7), Entry.open(entry(7))]) {
    writeMessages(replaced, content);
    expect(bytesIn(replaced)).toEqual(entry(7));
  }
});

test.each([
  ["no bytes", new Uint8Array(), "truncated"],
  ["part of a message", entry(1).subarray(0, 24), "truncated"],
  ["a message and a byte", concat([entry(1), new Uint8Array(1)]), "truncated"],
  ["a message and unused space", concat([entry(1), new Uint8Array(8)]), "not-a-message"],
  ["packed bytes", pack(entry(1)), "packed"],
  ["a string", "text", "wrong-type"],
  ["plain data", { id: 1 }, "wrong-type"],
  ["nothing", undefined, "wrong-type"],
  ["a child", Entry.open(Entry.encode({ child: {} })).child, "not-root"],
])("both writers refuse %s", (_, content, code) => {
  const path = fileWith(entry(0));
  expect(codeOf(() => writeMessages(path, content))).toBe(code);
  expect(codeOf(() => writeMessages(path, [entry(5), content]))).toBe(code);
  const writer = openWriter(path);
  const error = errorOf(() => writer.append(content));
  expect([error.code, error.message.includes(path)]).toEqual([code, true]);
  writer.append(entry(1));
  writer.close();
  expect([bytesIn(path), namesBeside(path)]).toEqual([entries(2), ["log.bin"]]);
});

test("a closed writer throws", () => {
  const writer = openWriter(newPath());
  writer.close();
  writer.close();
  expect([codeOf(() => writer.append(entry(1))), codeOf(() => writer.sync())]).toEqual(["closed", "closed"]);
});

test("torn tails are set aside, each in a file of its own, as private as the file", () => {
  const path = fileWith(entries(2));
  chmodSync(path, 0o600);
  const large = Entry.encode({ payload: new Uint8Array(3_000_000).fill(5) });
  const tails = [entry(9).subarray(0, 3), large.subarray(0, 2 ** 21), large.subarray(0, 2_500_001), new Uint8Array(64)];
  const sideFiles = tails.map((tail) => {
    appendFileSync(path, tail);
    const writer = openWriter(path);
    writer.close();
    expect([writer.setAside.offset, bytesIn(path)]).toEqual([entries(2).length, entries(2)]);
    return writer.setAside.path;
  });
  for (const [index, side] of sideFiles.entries()) {
    expect([Buffer.compare(bytesIn(side), tails[index]), statSync(side).mode & 0o777]).toEqual([0, 0o600]);
  }
});

test("a torn first message is set aside", () => {
  const path = fileWith(entry(9).subarray(0, 30));
  const writer = openWriter(path);
  writer.append(entry(0));
  writer.close();
  expect([idsIn(path), bytesIn(writer.setAside.path)]).toEqual([[0], entry(9).subarray(0, 30)]);
});

test.each([
  ["text", Buffer.from("Dear diary,\nnothing happened.\n")],
  ["a line break", Buffer.from("\n")],
  ["two letters", Buffer.from("hi")],
  ["UTF-16", Buffer.from("some wide text", "utf16le")],
  ["UTF-32", new Uint8Array(Uint32Array.from(Buffer.from("wider text ".repeat(40))).buffer)],
  ["a packed message", pack(entry(1))],
  ["a short packed message", Uint8Array.of(0x10, 1, 0, 0)],
  ["packed messages", concat(upTo(300).map((id) => pack(entry(id))))],
  ["a flat message", canonicalize(Entry.open(entry(1)))],
  ["numbers", new Uint8Array(Uint32Array.from(upTo(100), (n) => n * 1000).buffer)],
  ["zeros", new Uint8Array(100)],
  ["messages with damage between them", concat([entry(1), Buffer.from("garbage!"), entry(2)])],
])("a file of %s is refused and left alone", (_, bytes) => {
  const path = fileWith(bytes);
  const { code, message } = errorOf(() => openWriter(path));
  expect(["not-a-message", "packed"]).toContain(code);
  expect(message).toContain(path);
  expect(codeOf(() => openFile(path).length)).toBe(code);
  expect([bytesIn(path), namesBeside(path)]).toEqual([new Uint8Array(bytes), ["log.bin"]]);
});

test("a second writer is refused, by any path and from any process, and touches nothing", () => {
  const path = newPath();
  const link = join(dirname(path), "link");
  symlinkSync(path, link);
  const writer = openWriter(path);
  const inProgress = entry(1).subarray(0, 20);
  appendFileSync(path, inProgress);
  for (const second of [() => openWriter(path), () => openWriter(link), () => writeMessages(link, [])]) {
    const { code, cause } = errorOf(second);
    expect([code, cause.code]).toEqual(["io", "EBUSY"]);
  }
  run('assert.throws(() => openWriter(path), { code: "io", message: /EBUSY/ });', path);
  expect(bytesIn(path)).toEqual(inProgress);
  writer.close();
  expect(namesBeside(path)).toEqual(["link", "log.bin"]);
});

linuxTest("the lock of a worker that has ended is taken over", () => {
  const holder = script("openWriter(path).append(Entry.encode({ id: 1 }));");
  run(
    `import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    await once(new Worker(${JSON.stringify(holder)}, { argv: [path] }), "exit");
    assert.equal(fs.readdirSync(path + ".sblock").length, 1);
    openWriter(path).close();
    assert.ok(!fs.existsSync(path + ".sblock"));`,
    newPath(),
  );
});

test("sync does not confirm messages in a file that was removed", () => {
  const path = newPath();
  const writer = openWriter(path);
  rmSync(path);
  writer.append(entry(1));
  expect([codeOf(() => writer.sync()), codeOf(() => writer.close())]).toEqual(["io", "io"]);
});

test("after a failed sync, nothing more is confirmed", () => {
  const path = newPath();
  const writer = openWriter(path);
  const cause = new Error("EIO");
  let calls = 0;
  intercept("fsyncSync", (original) => {
    if (!calls++) throw cause;
    return original();
  });
  for (const use of [() => writer.sync(), () => writer.sync(), () => writer.append(entry(1)), () => writer.close()]) {
    expect(errorOf(use).cause).toBe(cause);
  }
  openWriter(path).close();
});

test("a tail is on disk in its side file before it is cut off", () => {
  const size = entry(1).length;
  const path = fileWith(entry(1), entry(1).subarray(0, 20));
  const steps = recordDurableSteps();
  const writer = openWriter(path);
  writer.append(entry(1));
  writer.sync();
  writer.append(entry(1));
  writer.close();
  expect(steps).toEqual(["sync 20", "sync folder", "cut", `sync ${size}`, `sync ${2 * size}`, `sync ${3 * size}`]);
});

test("writeMessages syncs, renames, and syncs the folder", () => {
  const path = newPath();
  const steps = recordDurableSteps();
  writeMessages(path, entry(1));
  expect(steps).toEqual([`sync ${entry(1).length}`, "rename", "sync folder"]);
});

test("writeMessages keeps the mode and follows links, also to a file that is not there", () => {
  const path = newPath();
  const [link, linkToLink] = [join(dirname(path), "sub/link"), join(dirname(path), "outer")];
  mkdirSync(dirname(link));
  symlinkSync("../log.bin", link);
  symlinkSync(link, linkToLink);
  writeMessages(linkToLink, entry(1));
  chmodSync(path, 0o662);
  writeMessages(linkToLink, entry(2));
  expect([idsIn(path), statSync(path).mode & 0o777]).toEqual([[2], 0o662]);
  expect([link, linkToLink].map((name) => lstatSync(name).isSymbolicLink())).toEqual([true, true]);
});

test("writeMessages refuses a folder, a missing folder and a loop of links", () => {
  const path = newPath();
  expect(codeOf(() => writeMessages(dirname(path), []))).toBe("unsupported");
  expect(errorOf(() => writeMessages(join(path, "inner"), [])).cause.code).toBe("ENOENT");
  symlinkSync(path, path);
  expect(errorOf(() => writeMessages(path, [])).cause.code).toBe("ELOOP");
});

test("writeMessages takes each message before the next is built in the same memory", () => {
  const path = newPath();
  const written = [];
  function* drafts() {
    for (let id = 0, draft = Entry.create(); id < 3000; id++, draft = reset(draft)) {
      draft.id = id;
      draft.$initPayload(id % 1000 === 7 ? 100_000 : 8);
      written.push(bytesOf(draft).slice());
      yield draft;
    }
  }
  writeMessages(path, drafts());
  expect(Buffer.compare(bytesIn(path), concat(written))).toBe(0);
});

test("an error from the iterable passes through, and the old file stays", () => {
  const path = fileWith(entry(1));
  const failure = new RangeError("mine");
  function* failing() {
    yield entries(3000);
    throw failure;
  }
  expect(() => writeMessages(path, failing())).toThrow(failure);
  expect([idsIn(path), namesBeside(path)]).toEqual([[1], ["log.bin"]]);
});
