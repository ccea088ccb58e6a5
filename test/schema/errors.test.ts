import { describe, expect, test } from "vitest";
import { SamebytesError } from "../../src/error.ts";
import { compile, compileText, errorsIn, fileId, find, refusalOf } from "./compile.ts";

const reportOf = (body) => refusalOf(() => compile(body)).message;

describe("the report", () => {
  test("gives the place, the line, carets and a hint for each error, in order", () => {
    const error = refusalOf(() => compile("struct S {\n  name @0 :Txet;\n  age @2 :UInt8;\n}"));
    expect(error).toBeInstanceOf(SamebytesError);
    expect(error.code).toBe("bad-schema");
    expect(error.message.split("\n")).toEqual([
      "main.capnp:2:12: error: `Txet` is not defined",
      "  2 |   name @0 :Txet;",
      "    |            ^^^^",
      "  hint: did you mean `Text`?",
      "",
      "main.capnp:3:7: error: @1 is skipped",
      "  3 |   age @2 :UInt8;",
      "    |       ^^",
      "  hint: ordinals have no holes: use @1, or put back the member that had it",
      "",
      "2 errors",
    ]);
    expect(error.diagnostics[0]).toEqual({
      file: "main.capnp",
      line: 2,
      column: 12,
      message: "`Txet` is not defined",
      hint: "did you mean `Text`?",
    });
  });

  test.each([
    ["tabs", "\tconst\ta :Nope = 1;"],
    ["control characters", 'const t :Text = "\x1b[2J\x9b\u202e"; const a :Nope = 1;'],
    ["a very long line", `${" ".repeat(100_000)}const a :Nope = 1; #${"x".repeat(100_000)}`],
  ])("keeps the carets under the fault after %s", (_, line) => {
    const [, shown, carets] = reportOf(line).split("\n");
    expect(shown.slice(carets.indexOf("^"), carets.length)).toBe("Nope");
    expect(shown).toMatch(/^[ -~]{1,160}$/);
  });

  test("counts a wide character as two columns", () => {
    const carets = (text) => reportOf(`const t :Text = "${text}"; const a :Nope = 1;`).split("\n")[2];
    expect(carets("日本e\u0301")).toBe(carets("12345"));
  });

  test("spells out control characters in messages and file names", () => {
    const report = refusalOf(() =>
      compile('using A = import "\\x1b]0;"; using B = import "\x07";', { "\x07": "" }),
    ).message;
    expect(report).toContain("cannot find `<U+001B>]0;`");
    expect(report).toContain("<U+0007>:1:1: error");
  });

  test("offers a new id that works, and a different one each time", () => {
    const offer = () => refusalOf(() => compileText("struct S {}")).diagnostics[0].hint.match(/@0x[\da-f]{16};/)[0];
    expect(offer()).not.toBe(offer());
    expect(compileText(`${offer()} struct S {}`).nested).toHaveLength(1);
  });
});

test.each([
  ["struct Person {} struct S { a @0 :Persn; }", "did you mean `Person`?"],
  ["struct S { a @0 :string; }", "did you mean `Text`?"],
  ["struct S { a @0 :uint32; }", "did you mean `UInt32`?"],
  ["struct S { struct Inner {} a @0 :S.Iner; }", "did you mean `Inner`?"],
  ["struct S { width @0 :Int8; } const s :S = (widht = 1);", "did you mean `width`?"],
  ["enum E { green @0; } const e :E = gren;", "did you mean `green`?"],
  ["enum E { green @0; } const e :E = E.green;", "without its enum's name"],
  ["const b :Bool = True;", "did you mean `true`?"],
  ["strcut S {}", "did you mean `struct`?"],
  ["annotation a(feild) :Void;", "did you mean `field`?"],
  ['using C = import "/capnp/cxx.capnp";', "did you mean `/capnp/c++.capnp`?"],
  ["struct S { a @0 :Void; b @1 :Void; c @1 :Void; }", "the next free ordinal is @2"],
  ["struct S { first_name @0 :Text; }", "write `firstName`"],
  ["enum E { DARK_RED @0; }", "write `darkRed`"],
  ["struct S { const c :Int8 = 1; a @0 :Int8 = c; }", "write `S.c`"],
  ["const a :UInt8 = 256;", "from 0 to 255"],
  ["// note", "`#`"],
])("the hint for %s says %s", (body, hint) => {
  expect(errorsIn(body)[0].hint).toContain(hint);
});

describe("recovery", () => {
  test("errors of syntax, names, ordinals, types and values are reported together", () => {
    const body = `struct S {
      a @0 Text;
      b @1 :Text
      C @2 :Text;
      d @4 :Text;
      e @5 :Nope;
      f @6 :Int8 = "x";
    }
    struct @ { g @0 Text; }`;
    expect(errorsIn(body).map(({ line }) => line)).toEqual([2, 3, 4, 5, 6, 7, 9, 9]);
  });

  test.each([
    "struct S { a @0 :Text; b @1 Text; c @2 :Text; } const s :S = (b = 1);",
    "struct S { a @0 :Text; b :Text; c @2 :Text; }",
    "struct S { union { a @0 :Text; b @1 :; } }",
    "struct S { g @0 :group { a @1 :Text; } b @2 :Text; }",
    'struct S {\n a @0 :Text = "open;\n b @1 :Text;\n c @2 :Text;\n}',
    "struct S(T,, U) {} struct Use { s @0 :S(Text, Text); }",
    "strct S { a @0 :Text; } struct Use { s @0 :S; }",
    "struct A { b @0 :B; } struct Open { a @0 :Text;\nstruct B {}\nstruct C {",
    "enum E { a @0; b 1; c @2; } const e :E = b;",
    'using M = import "missing.capnp"; struct S { a @0 :M.A = 1 $M.note; b @1 :List(M.B); }',
    "struct S { a @0 :Nope = 1; } const s :S = (a = 2); const t :S = 3;",
    "const a :Int8 = 300; const b :Int8 = .a; struct S { c @0 :Int8 = .b; }",
    "using A = B; using B = A; struct S { a @0 :A; b @1 :B; }",
    "annotation a(feild) :Void; struct S { f @0 :Text $a; }",
    "struct S { a @0 :Int8; } const s :S = {a = 1};",
    "/* one\n two */ struct S {}",
  ])("one mistake gives one error: %s", (body) => {
    const errors = refusalOf(() => compileText(`${fileId}\n${body}`)).diagnostics;
    expect(errors.map(({ message }) => message)).toHaveLength(1);
  });

  test("the errors of an imported file are reported with those of its importer", () => {
    const other = "@0xd1c2b3a495867701; struct O { a @0 :Nope; }";
    const errors = errorsIn('struct S { a @1 :import "other.capnp".O; }', { "other.capnp": other });
    expect(errors.map(({ file }) => file).sort()).toEqual(["main.capnp", "other.capnp"]);
  });
});

describe("encodings", () => {
  const text = `${fileId}\n# File.\nstruct S {\n  # One é.\n  # Two.\n  a @0 :Text = \`x\n    \`y\n  ;\n}\n`;
  const windows = `\ufeff${text.replaceAll("\n", "\r\n")}`;

  test.each([
    ["a BOM and CRLF", Buffer.from(windows)],
    ["a BOM and CRLF in a string", windows],
    ["UTF-16LE", Buffer.from(windows, "utf16le")],
    ["UTF-16BE", Buffer.from(windows, "utf16le").swap16()],
    ["UTF-16 without a BOM", Buffer.from(text, "utf16le")],
  ])("%s compiles the same", (_, content) => {
    const file = compileText(content);
    expect(file).toEqual(compileText(text));
    expect(find(file, "S")).toMatchObject({ doc: "One é.\nTwo.", fields: [{ defaultValue: "x\ny\n" }] });
  });

  test("a BOM and CRLF do not move an error", () => {
    const broken = (content) => refusalOf(() => compileText(content.replace("Text", "Nope"))).message;
    expect(broken(windows)).toBe(broken(text));
  });

  test("bytes that are not UTF-8 pass in a comment, and are refused in a string", () => {
    expect(find(compileText(Buffer.from(text, "latin1")), "S").doc).toBe("One \ufffd.\nTwo.");
    const inString = Buffer.from(`${fileId} const a :Data = "é";`, "latin1");
    expect(refusalOf(() => compileText(inString)).diagnostics).toMatchObject([{ hint: "save the file as UTF-8" }]);
  });

  test("a binary file gives one error", () => {
    const { diagnostics } = refusalOf(() => compileText(Uint8Array.from({ length: 4096 }, (_, index) => index >> 2)));
    expect(diagnostics).toMatchObject([{ message: expect.stringContaining("not text") }]);
  });
});
