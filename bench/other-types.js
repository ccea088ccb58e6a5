// Code shared between types slows down once a program has used more than four of them, and a benchmark of one type
// hides that. So every process first uses these.

import assert from "node:assert/strict";
import { classesOf } from "./classes.js";

export const OTHER_TYPES = 24;

const NUMBERS = [
  ["Float64", "double"],
  ["Int32", "int"],
  ["UInt16", "ushort"],
  ["Float32", "float"],
  ["UInt8", "ubyte"],
  ["UInt32", "uint"],
];

export function otherSchemas(count) {
  let capnp = "@0xf3b8d1c6a9e27411;\n";
  let fbs = "";
  for (let index = 0; index < count; index++) {
    const [ours, theirs] = NUMBERS[index % NUMBERS.length];
    capnp += `struct Other${index} {
  number${index} @0 :${ours};
  text @1 :Text;
  child @2 :Other${index};
  items @3 :List(Other${index});
  numbers @4 :List(${ours});
  union { none @5 :Void; some @6 :${ours}; }
}\n`;
    fbs += `table Other${index} { number${index}: ${theirs}; text: string; child: Other${index}; items: [Other${index}]; numbers: [${theirs}]; }\n`;
  }
  return { capnp, fbs };
}

const ROUNDS = 300;

function sampleOf(index) {
  const leaf = { [`number${index}`]: 3, text: index % 2 ? "leaf" : "a longer leaf, with é in it" };
  return { ...leaf, child: leaf, items: [leaf, leaf], numbers: [1, 2], some: 1 };
}

export async function useOtherSamebytesTypes() {
  const [{ Pool, bytesOf }, others] = await Promise.all([import("samebytes"), classesOf("others")]);
  const pool = new Pool();
  for (let round = 0; round < ROUNDS; round++) {
    for (let index = 0; index < OTHER_TYPES; index++) {
      const [Type, number, value] = [others[`Other${index}`], `number${index}`, sampleOf(index)];
      const root = Type.open(Type.encode(value, round % 2 ? { pool } : undefined));
      let sum = root[number] + root.child[number] + root.items.get(1)[number] + root.numbers.get(1) + root.some;
      for (const item of root.items) sum += item[number];
      for (const each of root.numbers) sum += each;
      const draft = Type.create();
      draft.text = root.text;
      draft.$initChild()[number] = 1;
      draft.$initItems(1).get(0).some = 2;
      draft.numbers = value.numbers;
      assert.deepEqual([sum, Type.decode(bytesOf(draft)).text], [21, value.text]);
    }
  }
}

/** `write` and `read` are a format's. */
export async function useOtherTypesIn(write, read) {
  const others = await import("./build/others.capnp.js");
  for (let round = 0; round < ROUNDS; round++) {
    for (let index = 0; index < OTHER_TYPES; index++) {
      const Type = others[`Other${index}`];
      assert.equal(read(Type, write(Type.open(Type.encode(sampleOf(index))))).items.get(1)[`number${index}`], 3);
    }
  }
}

export async function useOtherFlatbuffersTypes() {
  const [{ Builder, ByteBuffer }, others] = await Promise.all([import("flatbuffers"), import("./build/others.fbs.js")]);
  for (let round = 0; round < ROUNDS; round++) {
    for (let index = 0; index < OTHER_TYPES; index++) {
      const [Type, Plain, { text }] = [others[`Other${index}`], others[`Other${index}T`], sampleOf(index)];
      const leaf = new Plain(3, text);
      const builder = new Builder(256);
      builder.finish(new Plain(3, text, leaf, [leaf, leaf], [1, 2]).pack(builder));
      const root = Type[`getRootAsOther${index}`](new ByteBuffer(builder.asUint8Array()));
      const sum = root.child()[`number${index}`]() + root.items(1)[`number${index}`]() + root.numbers(1);
      assert.deepEqual([sum, root.unpack().text], [8, text]);
    }
  }
}

export function useOtherJsonShapes() {
  for (let round = 0; round < ROUNDS; round++) {
    for (let index = 0; index < OTHER_TYPES; index++) assert.equal(JSON.parse(JSON.stringify(sampleOf(index))).some, 1);
  }
}
