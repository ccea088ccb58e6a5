import { execFileSync } from "node:child_process";
import { anyPointer, toObject, types } from "samebytes";
import { fromJson, jsonFormat, toJson } from "samebytes/json";
import { chunks } from "samebytes/visit";
import { expect, test } from "vitest";
import { codeOf, concat, errorOf } from "../support/bytes.ts";
import { projectRoot } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { canonicalHex, jsonOf, read, rootOf } from "./support.ts";

const { Color, Lists, Open, Point, Scalars, Shape, Tree } = await classesOf(testSchema("kitchen.capnp"));

const { Annotated, Entry, Styled } = await classesOf(testSchema("formats.capnp"));

const pointAsArray = {
  type: Point,
  write(point, output) {
    output.beginArray();
    for (const each of [point.x, point.y, point.label]) output.value(each);
    output.endArray();
  },
  read(input) {
    const values = [];
    for (input.beginArray(); input.nextElement(); )
      values.push(input.peek() === "string" ? input.string() : input.number());
    return { x: values[0], y: values[1], label: values[2] };
  },
};

function expectBothWays(root, hooks, json) {
  const Type = root.constructor;
  expect(jsonOf(root, { hooks })).toContain(json);
  expect(Buffer.from(concat([...chunks(root, jsonFormat({ hooks }))])).toString()).toBe(jsonOf(root, { hooks }));
  for (const pretty of [false, true]) {
    expect(canonicalHex(read("json", Type, jsonOf(root, { hooks, pretty }), { hooks }))).toBe(canonicalHex(root));
  }
}

const point = { x: 1, y: 2, label: "a" };

test("a hook for a type applies at the root, in a field and in a list", () => {
  expectBothWays(rootOf(Point, point), [pointAsArray], '[1,2,"a"]');
  expectBothWays(rootOf(Shape, { centre: point }), [pointAsArray], '"centre":[1,2,"a"]');
  expectBothWays(
    rootOf(Lists, { paths: [[point, { ...point, label: "b" }]] }),
    [pointAsArray],
    '[[[1,2,"a"],[1,2,"b"]]]',
  );
});

test("a hook for a field comes first, so one type can have two looks", () => {
  const asText = {
    type: Shape,
    field: "centre",
    write: ({ x, y }, output) => output.value(`${x};${y}`),
    read: (input) =>
      Object.fromEntries(
        input
          .string()
          .split(";")
          .map((part, index) => ["xy"[index], Number(part)]),
      ),
  };
  const root = rootOf(Lists, { points: [point], shapes: [{ centre: { x: 3, y: 4 } }] });
  expectBothWays(root, [pointAsArray, asText], '"points":[[1,2,"a"]]');
  expect(jsonOf(root, { hooks: [pointAsArray, asText] })).toContain('"centre":"3;4"');
});

test("hooks for scalars, enums, lists, groups and fields of groups", () => {
  const bare = { type: types.UInt64, write: (value, output) => output.value(value), read: (input) => input.bigint() };
  const shouted = {
    type: Color,
    write: (name, output) => output.value(name.toUpperCase()),
    read: (input) => input.string().toLowerCase(),
  };
  const bit = {
    type: types.Bool,
    write: (flag, output) => output.value(Number(flag)),
    read: (input) => input.number() === 1,
  };
  expectBothWays(
    rootOf(Scalars, { u64: 2n ** 64n - 1n, color: "blue" }),
    [bare, shouted],
    '"u64":18446744073709551615,"f32":0,"f64":0,"color":"BLUE"',
  );
  expectBothWays(rootOf(Lists, { flags: [true, ...new Array(8).fill(false), true] }), [bit], "[1,0,0,0,0,0,0,0,0,1]");
  const joined = {
    type: types.List(types.Text),
    write: (list, output) => output.value(list.toArray().join()),
    read: (input) => input.string().split(","),
  };
  expectBothWays(rootOf(Lists, { texts: ["a", "b"] }), [joined], '{"texts":"a,b"}');
  expect(jsonOf(rootOf(Lists, { texts: ["a", "b"] }).texts, { hooks: [joined] })).toBe('"a,b"');
  expect(toObject(read("json", types.List(types.Text), '"a,b"', { hooks: [joined] }))).toEqual(["a", "b"]);
  const style = {
    type: Shape,
    field: "style",
    write: ({ pen }, output) => output.value(pen),
    read: (input) => ({ pen: input.string() }),
  };
  const width = {
    type: Shape,
    field: "box.width",
    write: (value, output) => output.value(`${value}px`),
    read: (input) => Number.parseInt(input.string(), 10),
  };
  const shapes = [{ id: 9, box: { width: 5, caption: "c" }, style: { pen: "felt" } }];
  expectBothWays(rootOf(Lists, { shapes }), [style, width], '{"id":9,"style":"felt","box":{"width":"5px"');
});

test("a hook can wrap the usual form, whose children get the hook again", () => {
  const wrapped = {
    type: Tree,
    write(tree, output) {
      output.beginObject();
      output.key("tree");
      output.value(tree);
      output.endObject();
    },
    read(input) {
      input.beginObject();
      input.nextKey();
      const tree = input.value(Tree);
      while (input.nextKey() !== undefined) input.skip();
      return tree;
    },
  };
  expectBothWays(
    rootOf(Tree, { value: 1, children: [{ name: "leaf" }] }),
    [wrapped],
    '{"tree":{"value":1,"children":[{"tree":{"value":0,"name":"leaf"}}]}}',
  );
  expect(codeOf(() => fromJson(Tree, '{"tree":{"left":'.repeat(2000), { hooks: [wrapped], maxDepth: 50 }))).toBe(
    "too-deep",
  );
});

test("a hook gives an unbound pointer a form", () => {
  const hook = {
    type: Open,
    field: "any",
    write: (any, output) => output.value(any.as(Point)),
    read: (input) => input.value(Point),
  };
  expectBothWays(rootOf(Open, { any: anyPointer(Point, point) }), [hook], '{"any":{"x":1,"y":2,"label":"a"}}');
});

test("a direction without a function is as usual, and new functions are not mistaken for old", () => {
  const root = rootOf(Point, point);
  expect(jsonOf(root, { hooks: [{ type: Point, read: pointAsArray.read }] })).toBe(toJson(root));
  expect(toObject(read("json", Point, toJson(root), { hooks: [{ type: Point, write: pointAsArray.write }] }))).toEqual(
    point,
  );
  expect(
    [1, 2].map((number) => toJson(root, { hooks: [{ type: Point, write: (_, output) => output.value(number) }] })),
  ).toEqual(["1", "2"]);
});

test("a hook may itself convert", () => {
  const nested = {
    type: Point,
    write: (each, output) => output.value(toJson(each)),
    read: (input) => fromJson(Point, input.string()),
  };
  expectBothWays(rootOf(Lists, { texts: ["before"], points: [point, point], rows: [[1]] }), [nested], '["{\\"x\\":1');
});

test.each([
  ["nothing", () => {}],
  ["two values", (output) => [output.value(1), output.value(2)]],
  ["an open array", (output) => output.beginArray()],
  ["a value with no key", (output) => [output.beginObject(), output.value(1)]],
  ["a key with no value", (output) => [output.beginObject(), output.key("a"), output.endObject()]],
  ["an end of the outer object", (output) => [output.value(1), output.endObject()]],
  ["a plain object", (output) => output.value({})],
])("a hook that writes %s is refused", (_, write) => {
  const hooks = [{ type: Point, field: "y", write: (_, output) => write(output) }];
  expect(errorOf(() => jsonOf(rootOf(Point, point), { hooks }))).toMatchObject({ code: "wrong-type", path: "Point.y" });
});

test("what a hook reads and gives is checked, and its own errors pass through", () => {
  const reading = (hook) => () =>
    read("json", Point, '{"y": [1]}', { hooks: [{ type: Point, field: "y", read: hook }] });
  for (const hook of [
    () => 1,
    (input) => input.beginArray(),
    (input) => input.string(),
    (input) => [input.skip(), input.skip()],
  ]) {
    expect(errorOf(reading(hook))).toMatchObject({ code: "wrong-type", path: "Point.y" });
  }
  expect(errorOf(reading((input) => input.skip() ?? 1.5))).toMatchObject({ code: "out-of-range", column: 7 });
  expect(reading(() => JSON.parse("mine"))).toThrow(SyntaxError);
  expect(codeOf(() => toJson(Point.create(), { hooks: [{ type: Point, field: "z" }] }))).toBe("unknown-name");
});

test("null is an unset pointer, and never reaches a hook", () => {
  const hooks = [
    {
      type: Entry,
      field: "value",
      write: (text, output) => output.value(`<${text}>`),
      read: (input) => input.string().slice(1, -1),
    },
  ];
  const root = rootOf(Styled, { names: [{ key: "a" }, { key: "b", value: "" }] });
  const json = jsonOf(root, { hooks, maps: true });
  expect([JSON.parse(json).names, canonicalHex(read("json", Styled, json, { hooks, maps: true }))]).toEqual([
    { a: null, b: "<>" },
    canonicalHex(root),
  ]);
});

test("a hook that could not run, or that gives nothing, is refused", () => {
  const refusals = [
    [Styled, { maps: true, hooks: [{ type: Entry }] }],
    [Styled, { maps: true, hooks: [{ type: Entry, field: "key" }] }],
    [Annotated, { hooks: [{ type: Annotated, field: "size" }] }],
    [Point, { hooks: [{ type: Point }, { type: Point }] }],
    [Point, { hooks: [undefined] }],
  ].map(([Type, options]) => codeOf(() => toJson(Type.create(), options)));
  expect(refusals).toEqual(["unsupported", "unsupported", "unsupported", "wrong-type", "wrong-type"]);
  expect(
    codeOf(() => fromJson(Point, '{"label":1}', { hooks: [{ type: types.Text, read: (input) => input.skip() }] })),
  ).toBe("wrong-type");
});

test("a hook's own error comes through, whatever it says", () => {
  const fault = new TypeError("see the call stack");
  const write = () => {
    throw fault;
  };
  expect(() => toJson(Point.create(), { hooks: [{ type: Point, write }] })).toThrow(fault);
});

test("a type that had a hook can be collected", () => {
  const program = `
    import { compileSchema } from "samebytes/compiler";
    import { toJson } from "samebytes/json";
    const used = Array.from({ length: 20 }, () => {
      const { A } = compileSchema("@0xa000000000000001; struct A { n @0 :UInt8; }");
      toJson(A.create(), { hooks: [{ type: A, write: (_, output) => output.value(1) }] });
      return new WeakRef(A);
    });
    await new Promise((resolve) => setTimeout(resolve));
    gc();
    process.stdout.write(String(used.filter((each) => each.deref()).length));`;
  const args = ["--expose-gc", "--input-type=module", "-e", program];
  expect(Number.parseInt(execFileSync(process.execPath, args, { cwd: projectRoot }), 10)).toBeLessThan(10);
});
