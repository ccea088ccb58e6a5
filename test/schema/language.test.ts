import { describe, expect, test } from "vitest";
import { seedSchemas } from "../fuzz/schema-mutants.ts";
import { testNeeding } from "../support/environment.ts";
import { compile, errorsIn, fileId, find } from "./compile.ts";
import { expectAgreementOnText } from "./reference.ts";

const accepted = [
  String.raw`const a :Text = "\a\b\f\n\r\t\v\\\?\'\"\x41\101\7é" "joined"; const b :Data = "\xff\0\777";`,
  'const a :Data = 0x"41 4F\n 4a "; const b :Text = `x \\n "y"\n  `\n "z";',
  "const a :List(Float64) = [1., 1.e3, 1E+3, 010.5, 0e1, -0, - 0.0, 1e999, inf, -inf, nan, 0x10, 017,];",
  "const a :Float32 = 16777217; const b :Float32 = 0.1; const c :Float64 = .b; const d :Float32 = 1e99;",
  "const a :Int64 = -0x8000000000000000; const b :UInt64 = 01777777777777777777777; const c :UInt8 = -0;",
  "const a :(Int32) = (1); const b :Float64 = .a; const c :Int8 = .a; using d = .a; const e :UInt64 = .d;",
  "enum E { true @1; inf @0; } const e :E = true; const f :E = inf; const n :UInt16 = .e; enum Empty {}",
  'struct S { a @0 :Int8; union { b @1 :Text; c @2 :Int8; } } const s :S = (a = 1, b = "x", a = 2, c = 3,);',
  "struct S { b @1 :Text; a @0 :Bool; } struct T { s @0 :S; } const s :S = true; const t :T = .s;",
  "struct S { u @0! :union { a @1 :Void; b @2 :Text; } g :group { n @3 :Int8; } } const s :S = (u = void, g = 4);",
  "struct S { a @0 :S = (a = ()); b @1 :S = .c; any @2 :AnyPointer = .l; } const c :S = (); const l :List(Int8) = [1];",
  "struct S { using @0 :Void; const @1 :Void; struct @2 :Void; import @3 :Void; union :group { union @4 :Void; } }",
  "struct Text {} struct S { a @0x0 :Text; b @01 :List(AnyList); c @2 :List(Capability); } using L = List;",
  "struct S(t, A_b, _c) { a @0 :t; b @1 :_c; self @2 :S; inner @3 :I; fromTop @4 : .S.I; struct I {} }",
  "struct S(T) { struct T {} a @0 :T; } struct Plain() { p @0 :Plain(); t @1 :Text(); }",
  "struct G(T) { using P = T; using L = List(T); } struct B { struct C {} } struct S { a @0 :G(B).P.C; b @1 :G(Text).L; }",
  'struct G(T) { a @0 :T; const c :G(T) = (); } const d :G(Text) = G(Text).c; const e :G(Text) = "x"; const f :G = (a = .e);',
  "annotation x(*) :S; struct S $x(a = 1) { a @0 :Int8 $x(3) $x((a = 2)) $x(); } $ .x(a = 4); annotation none() :Void;",
  'struct G(T) { annotation x(*) :T; } $G(Text).x("a"); const c @0xccd0890aa4926a9c :Int8 = 1;',
  "interface I @0xccd0890aa4926a9c (T) extends(J(T), J) { a @1 [U] (x :T = null, y :U,) -> S(U); b @0 S -> stream; } interface J(V) {} struct S(X) {}",
  "struct A { # Same line.\n  #Second.\n  a @0 :Int8; #x  \n  #\n  #\ty\n  b @1 :Int8;\n\n  # Loose.\n  g :group { c @2 :Int8; } # Late.\n}\n# Unused.\nstruct B {}\n# After.",
];

const refused = [
  ...['"\\x4"', '"\\u0041"', "'a'", '"a\nb"', '0x"41"', "1", "[]", '"a"(1)', "null"].map(
    (v) => `const a :Text = ${v};`,
  ),
  ...['0x"4 1"', '0x""', '0x"41" 0x"42"'].map((value) => `const a :Data = ${value};`),
  ...["1e", ".5", "09", "09.5", "-nan", "0x", "0X1", "0b1", "1a", "+1", "--1", "-9223372036854775809"].map(
    (value) => `const a :Float64 = ${value};`,
  ),
  ...["128", "-129", "1.0", "true", "[1,,2]"].map((value) => `const a :Int8 = ${value};`),
  "const a :Int8 =-1;",
  'const a :Text = "x"; const b :Data = .a;',
  'const a :Text = "x"; const b :AnyPointer = .a;',
  "const a :List(Int8) = [1]; const b :List(Int16) = .a;",
  "const a :List(Int8) = .b; const b :List(Int8) = .a;",
  "struct S { a @0 :Int8; } struct T { s @0 :S; } const a :T = 1;",
  "struct S { a @0 :List(Int8); } const a :S = [1];",
  "struct S(T) {} const c :S(Text) = (); const d :S(Data) = .c;",
  'struct S { a @0 :Int8; } const d :S = embed "main.capnp";',
  "enum E { x @0; } const e :E = 0;",
  "enum E { x @0; } const e :E = E.x;",
  "enum E(T) {}",
  "enum E { a @0; struct S {} }",
  ...[
    "List(T)",
    "S.T",
    "T.x",
    "S()",
    "S(List)",
    "S(AnyStruct)",
    "S(Capability)",
    "S(Void)",
    " .Text",
    "List(x = Text)",
  ].map((type) => `struct S(T) { a @0 :${type}; }`),
  ...["l = Text", "L_x = Text", "A = A", "A = 1", 'import "main.capnp"'].map((alias) => `using ${alias};`),
  ...["*, file", "file, file", "parameter"].map((targets) => `annotation x(${targets}) :Void;`),
  "annotation x(*) :Void; $x();",
  "annotation x(group) :Void; struct S { g :union $x { a @0 :Void; b @1 :Void; } }",
  "annotation x(field) :Void; interface I { m @0 (a :Text $x); }",
  "annotation x(*) :Void; struct S { union $x { a @0 :Void; b @1 :Void; } }",
  "struct S { g @0 :group { a @1 :Void; } }",
  "struct S { a @65536 :Void; }",
  "struct S { a @0 :Text; const a :Int8 = 1; }",
  "struct S { u @2! :union { a @0 :Void; c @3 :Void; } b @1 :Void; }",
  "struct S @0x1 {}",
  "struct S @0xd1c2b3a495867700 {}",
  "struct S {};",
  "@0xccd0890aa4926a9c;",
  ...["a @0;", "a @1 ();", "a @0 Text;", "a @0 [T] T;", "a @0 (x :Int8, x :Int8);"].map((m) => `interface I { ${m} }`),
  "interface I(T) extends(T) {}",
  "interface I {} const c :I = ();",
];

describe("beside the reference compiler", () => {
  const check = testNeeding("capnp");
  for (const body of accepted) {
    check(`accepts ${JSON.stringify(body)}`, () =>
      expect(expectAgreementOnText(`${fileId}\n${body}\n`)).toBeUndefined(),
    );
  }
  for (const body of refused) {
    check(`refuses ${JSON.stringify(body)}`, () => expect(expectAgreementOnText(`${fileId}\n${body}\n`)).toBeDefined());
  }
  check("accepts the fuzzer's seeds that need no other file", () => {
    for (const text of seedSchemas.filter((seed) => !seed.includes("other.capnp"))) {
      expect(expectAgreementOnText(text)).toBeUndefined();
    }
  });
});

describe("the model", () => {
  test("gives each kind of value its own representation", () => {
    const file = compile(`enum E { x @0; }
      struct S { n @0 :Int64; f @1 :Float32; e @2 :E; v @3 :Void; d @4 :Data; any @5 :AnyList; unset @6 :Text; }
      const list :List(UInt8) = [1];
      const s :S = (n = 1, f = 0.1, e = x, v = void, d = "A", any = .list);`);
    const any = { kind: "typed", type: { kind: "List", element: { kind: "UInt8" } }, value: [1] };
    const fields = { n: 1n, f: Math.fround(0.1), e: "x", v: null, d: Uint8Array.of(65), any };
    expect(find(file, "s").value).toStrictEqual({ kind: "struct", fields: new Map(Object.entries(fields)) });
  });

  test("gives a group the lowest ordinal in it, or its union's own", () => {
    const file = compile(`struct S {
      g :group { b @4 :Void; a @3 :Void; }
      u @0! :union { c @1 :Void; d @2 :Void; } }`);
    expect(find(file, "S").fields.map(({ name, ordinal }) => `${name}@${ordinal}`)).toEqual(["u@0", "g@3"]);
  });

  test("binds the struct of a parameter list to the parameters of its interface and method", () => {
    const node = find(compile("interface I(T) { call @0 [U] (u :U); }"), "I");
    const [method] = node.methods;
    const { node: struct, bindings } = method.params;
    expect([struct.name, method.results.node.name, node.nested]).toEqual(["call$Params", "call$Results", []]);
    expect(bindings[0].owner).toBe(node);
    expect(bindings[1].owner).toBe(method);
    expect(struct.fields[0].type.owner).toBe(struct);
  });

  test("has no underscore in the name of a method's parameter", () => {
    const [method] = find(compile("interface I { call @0 (user_id :Text, __proto__ :Text, _1 :Text); }"), "I").methods;
    expect(method.params.node.fields.map(({ name }) => name)).toEqual(["userId", "proto", "x1"]);
    expect(errorsIn("interface I { call @0 (a_b :Text, aB :Text); }")).not.toEqual([]);
  });
});

describe("unlike the reference compiler", () => {
  test("an enum constant can be used as a value of its enum", () => {
    const file = compile("enum E { x @0; y @1; } const e :E = y; struct S { f @0 :E = .e; }");
    expect(find(file, "S").fields[0].defaultValue).toBe("y");
  });

  test.each([
    ["const a :UInt64 = 18446744073709551616;", "does not fit in 64 bits"],
    ["const a :List(Int8) = [1]; const b :AnyStruct = .a;", "expected a value of type `AnyStruct`"],
    ["struct S(T, T) {}", "listed twice"],
    ["interface A extends(B) {} interface B extends(A) {}", "extends itself"],
    ["struct S(T) { a @0 :T(Text); }", "takes no generic arguments"],
  ])("%s is refused", (body, message) => {
    expect(errorsIn(body)).toMatchObject([{ message: expect.stringContaining(message) }]);
  });
});
