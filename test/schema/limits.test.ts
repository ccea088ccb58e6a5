import { describe, expect, test } from "vitest";
import { limits } from "../../schema/errors/limits.ts";
import { compile, errorsIn, find, repeat } from "./compile.ts";

const deep = 50_000;
const nest = (count, open, inner, close) => open.repeat(count) + inner + close.repeat(count);
const reversed = (count, text) => repeat(count, (index) => text(count - 1 - index));
const fileWith = (index, body) => [`f${index}.capnp`, `@0xe0000000${index.toString(16).padStart(8, "0")}; ${body}`];
const lastMessage = (body, others = {}) => errorsIn(body, others).at(-1)?.message;

describe("is refused", () => {
  const nested = /nested more than 64 levels/;
  const chained = /depend on one another more than/;
  const expanded = /types and values have more than/;

  test.each([
    ["deep structs", nest(deep, "struct S {", "", "}"), nested],
    ["deep broken structs", nest(deep, "struct {", "", "}"), nested],
    ["deep groups", `struct S { ${nest(deep, "g :group {", "a @0 :Void;", "}")} }`, nested],
    ["a deep type", `using A = ${nest(deep, "List(", "Text", ")")};`, nested],
    ["a deep value", `const a :Text = ${nest(deep, "[", "", "]")};`, nested],
    ["deep parentheses", `const a :Int8 = ${nest(deep, "(", "1", ")")};`, nested],
    ["a long path", `using A = B${".C".repeat(deep)};`, nested],
    ["a chain of aliases", `${repeat(5000, (i) => `using A${i} = A${i + 1};`)} using A5000 = Text;`, chained],
    [
      "a chain of constants",
      `${repeat(5000, (i) => `const c${i} :Int8 = .c${i + 1};`)} const c5000 :Int8 = 1;`,
      chained,
    ],
    ["a type made deep by aliases", `using A0 = Text; ${repeat(100, (i) => `using A${i + 1} = List(A${i});`)}`, nested],
    [
      "a value made deep by constants",
      `struct S { s @0 :S; } const c0 :S = (); ${repeat(100, (i) => `const c${i + 1} :S = (s = .c${i});`)}`,
      nested,
    ],
    [
      "a value made deep by implied first fields",
      `struct S0 {} const c0 :S0 = ();
      ${repeat(100, (i) => `struct S${i + 1} { s @0 :S${i}; } const c${i + 1} :S${i + 1} = .c${i};`)}`,
      nested,
    ],
    [
      "aliases that double",
      `struct P(A, B) {} using A0 = Text; ${reversed(60, (i) => `using A${i + 1} = P(A${i}, A${i});`)}`,
      /more than 1,000 parts/,
    ],
    [
      "generic aliases that double",
      `struct P(A, B) {} struct G0(T) { using X = P(T, T); }
      ${repeat(40, (i) => `struct G${i + 1}(T) { using X = G${i}(G${i}(T).X).X; }`)}`,
      /more than 1,000 parts/,
    ],
    [
      "constants that double",
      `struct S { a @0 :S; b @1 :S; } const c0 :S = ();
      ${repeat(60, (i) => `const c${i + 1} :S = (a = .c${i}, b = .c${i});`)}`,
      expanded,
    ],
    [
      "a long text used many times",
      `const t :Text = "${"x".repeat(1e6)}"; const all :List(Text) = [${".t,".repeat(1000)}];`,
      expanded,
    ],
    [
      "many empty values of a wide struct",
      `struct S { ${repeat(1000, (i) => `f${i} @${i} :Text;`)} } const all :List(S) = [${"(),".repeat(10_000)}];`,
      expanded,
    ],
    [
      "a union cut into thousands of scattered bits",
      `struct S { ${repeat(5000, (i) => `f${i} @${2 * i} :Bool;`)}
        union { none @10000 :Void; g :group { ${repeat(5000, (i) => `f${i} @${2 * i + 1} :Bool;`)} } } }`,
      /placing the fields of unions/,
    ],
    ["too many parameters", `struct S(${repeat(100, (i) => `T${i}`, ",")}) {}`, /64 generic parameters/],
    ["too many pointers", `struct S { ${repeat(65536, (i) => `f${i} @${i} :Text;`)} }`, /at most 65,535 words/],
    ["a long name", `struct ${"A".repeat(1e6)} {}`, /longer than 1,000 characters/],
    ["a long path to import", `using A = import "${"a/".repeat(1e6)}";`, /longer than 1,000 bytes/],
    ["too many declarations", repeat(limits.declarations + 1, (i) => `enum E${i} {}`), /200,000 declarations/],
    ["a long number", `const a :Int8 = ${"9".repeat(1e6)};`, /does not fit in 64 bits/],
    ["a huge file", " ".repeat(limits.fileBytes), /more than 16,777,216 bytes/],
    ["too many tokens", `const a :Text = ${"+ ".repeat(limits.tokens)};`, /words and symbols/],
  ])("%s", (_, body, message) => {
    expect(errorsIn(body).map((error) => error.message)).toContainEqual(expect.stringMatching(message));
  });

  test("a chain of imports", () => {
    const files = Array.from({ length: 1000 }, (_, i) => fileWith(i, `using N = import "f${i + 1}.capnp";`));
    expect(lastMessage('using N = import "f0.capnp";', Object.fromEntries(files))).toMatch(/imports are chained/);
  });

  test("too many files", () => {
    const files = Object.fromEntries(Array.from({ length: limits.files }, (_, i) => fileWith(i, "")));
    const body = repeat(limits.files, (i) => `using F${i} = import "f${i}.capnp";`);
    expect(lastMessage(body, files)).toMatch(/more than 10,000 files/);
  });

  test("too many bytes in all", () => {
    const blank = " ".repeat(limits.fileBytes);
    const files = Object.fromEntries(Array.from({ length: 8 }, (_, i) => [`f${i}`, blank]));
    const body = repeat(8, (i) => `using F${i} = import "f${i}";`);
    expect(errorsIn(body, files)).toContainEqual(
      expect.objectContaining({ message: expect.stringMatching(/hold more/) }),
    );
  });

  test("a file of near misses among thousands of long names, whose hints must not be searched for in full", () => {
    const stem = "A".repeat(60);
    const body = repeat(2000, (i) => `struct ${stem}${i} { a @0 :${stem}xyzw; }`);
    expect(errorsIn(body)).toHaveLength(limits.errors);
  });

  test("a file of nothing but errors, without listing them all", () => {
    expect(errorsIn("x;".repeat(100_000))).toHaveLength(limits.errors);
  });
});

describe("compiles", () => {
  test("a struct of 10,000 fields and a file of 10,000 structs", () => {
    expect(find(compile(`struct S { ${repeat(10_000, (i) => `f${i} @${i} :UInt32;`)} }`), "S").dataWords).toBe(5000);
    expect(compile(repeat(10_000, (i) => `struct S${i} { next @0 :S${(i + 1) % 10_000}; }`)).nested).toHaveLength(
      10_000,
    );
  });

  // Trying every cell for every field would take far more steps than the limit allows.
  test("a union of two groups of 10,000 fields, and one of 10,000 members", () => {
    const group = (first, type) => `g${first} :group { ${repeat(10_000, (i) => `f${i} @${first + i} :${type};`)} }`;
    const file = compile(`struct Groups { union { ${group(0, "UInt32")} ${group(10_000, "UInt8")} } }
      struct Members { union { ${repeat(10_000, (i) => `f${i} @${i} :UInt32;`)} } }`);
    expect(file.nested.map(({ dataWords }) => dataWords)).toEqual([5001, 1]);
  });

  test("a long chain of superclasses", () => {
    const file = compile(`${repeat(20_000, (i) => `interface I${i} extends(I${i + 1}) {}`)} interface I20000 {}`);
    expect(file.nested[0].superclasses[0].node.name).toBe("I1");
  });

  test("declarations, a type and a value nested 60 deep, and chains of 200", () => {
    const file = compile(`${nest(60, "struct S {", "", "}")}
      const deep :${nest(60, "List(", "A0", ")")} = ${nest(60, "[", ".c0", "]")};
      ${repeat(200, (i) => `using A${i} = A${i + 1}; const c${i} :Int8 = .c${i + 1};`)}
      using A200 = Int8; const c200 :Int8 = 7;`);
    expect(find(file, "deep").value.flat(Infinity)).toEqual([7]);
  });
});
