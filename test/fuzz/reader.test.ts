import assert from "node:assert/strict";
import { inspect } from "node:util";
import { bytesOf, canonicalize, compact, equals, frame, reflect, trace, verify } from "samebytes";
import { seededRandom } from "../schema/random.ts";
import { farPointer, framed, listPointer, structPointer, tagWord, textWord } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { isPointerField, randomValue } from "../support/random-values.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const { Defaults, Lists, Open, Point, Scalars, Shape, Tree } = await classesOf(testSchema("kitchen.capnp"));

const seeds = [
  ...[Defaults, Lists, Scalars, Shape, Tree]
    .flatMap((Type) =>
      Array.from({ length: 30 }, (_, seed) => [
        Type,
        Type.encode(randomValue(Type, seededRandom(seed), Type === Lists ? 2 : 3)),
      ]),
    )
    .filter(([, bytes]) => bytes.length < 2000),
  ...new Array(10).fill([
    Open,
    Open.encode({ any: Point.create(), service: 1, services: [2], pair: { first: "a", second: [{}] } }),
  ]),
  ...new Array(20).fill([
    Tree,
    framed(
      [farPointer(1, 0)],
      [
        structPointer(0, 1, 4),
        1,
        farPointer(2, 0),
        farPointer(2, 2, true),
        0,
        listPointer(0, 7, 2),
        tagWord(1, 1, 1),
        2,
        0,
      ],
      [listPointer(0, 2, 2), textWord("a"), farPointer(3, 0), tagWord(0, 1, 0)],
      [3],
    ),
  ]),
];
const pointerFields = new Map(seeds.map(([Type]) => [Type, reflect(Type).fields.filter(isPointerField)]));

/** Every field through accessors, as a user's own walk would read them. */
const readAll = (root) => JSON.stringify(root);

function narrowLists(bytes) {
  let count = 0;
  trace(bytes, ({ dataBits }) => {
    if (dataBits % 64) count++;
  });
  return count;
}

fuzz("damaged messages are read, or refused with a SamebytesError", (random) => {
  const [Type, original] = random.pick(seeds);
  const mutant = mutate(original, random);
  // The message lies amid other bytes, which must neither be read nor written.
  const placed = (filler) => {
    const memory = new Uint8Array(mutant.length + 67).fill(filler);
    memory.set(mutant, 35);
    return memory.subarray(35, 35 + mutant.length);
  };
  const bytes = placed(0xff);

  const isValid = unlessRefused(() => verify(bytes));
  const read = unlessRefused(() => readAll(Type.open(bytes)));
  const data = unlessRefused(() => Type.decode(bytes));
  assert.deepEqual(
    unlessRefused(() => Type.decode(placed(0))),
    data,
  );
  // The two count their work a little differently, so only overlap can stop one of them and not the other.
  if ((read === undefined) !== (data === undefined)) assert.throws(() => verify(bytes), { code: "overlap" });
  if (random.chance(0.05)) unlessRefused(() => inspect(Type.open(bytes)));

  const copy = unlessRefused(() => Type.edit(bytes));
  if (copy) verify(bytesOf(copy));
  if (copy && data) {
    // As in the reference, widening a list of numbers into structs can reveal a field that its elements held only part of.
    const expected = narrowLists(bytesOf(copy)) === narrowLists(bytes) ? data : Type.decode(bytesOf(copy));
    assert.deepEqual(Type.decode(bytesOf(compact(copy))), expected);
  }
  if (copy && random.chance(0.2)) assert.ok(equals(copy, Type.open(bytes)));
  if (isValid) {
    trace(compact(bytes), () => true);
    const canonical = unlessRefused(() => canonicalize(bytes));
    if (canonical) assert.deepEqual(canonicalize(frame(canonical)), canonical);
  }
  assert.deepEqual(bytes, mutant);

  const { name } = random.pick(pointerFields.get(Type));
  if (!unlessRefused(() => Object.assign(Type.open(bytes), { [name]: undefined }))) assert.deepEqual(bytes, mutant);
  const memory = new Uint8Array(bytes.buffer);
  assert.ok([...memory.subarray(0, 35), ...memory.subarray(-32)].every((byte) => byte === 0xff));
  return data;
});
