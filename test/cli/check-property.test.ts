// Random schemas are mutated. Whatever `check` lets pass must read back the same, in both directions.

import { reflect } from "samebytes";
import { compileSchema } from "samebytes/compiler";
import { expect, test } from "vitest";
import { compareFiles } from "../../schema/compare/files.ts";
import { compileText, refusalOf } from "../schema/compile.ts";
import { seededRandom } from "../schema/random.ts";
import { randomSchema } from "../schema/random-schema.ts";
import { runsOf } from "../support/environment.ts";
import { randomValue } from "../support/random-values.ts";

const FIELD = /^( *)(\w+) @(\d+) :([^;{]+);$/;
const TYPES =
  "Void Bool Int8 UInt8 Int16 UInt16 Color Int32 Float32 UInt64 Text Data List(UInt8) List(Int16) List(UInt32) List(Leaf) Leaf".split(
    " ",
  );

/** Each takes the lines of a schema, and changes them in place. `at` is a field of Root. */
const mutations = {
  rename: ({ lines, at, fresh }) => lines.splice(at, 1, lines[at].replace(/\w+/, fresh)),
  retype: ({ lines, at, random }) => lines.splice(at, 1, lines[at].replace(/:.*;/, `:${random.pick(TYPES)};`)),
  dropDefault: ({ lines, at }) => lines.splice(at, 1, lines[at].replace(/ = .*;/, ";")),
  addDefault: ({ lines, at, random }) =>
    lines.splice(at, 1, lines[at].replace(/( = .*)?;/, ` = ${random.pick(["0", "1", "true", '""', "red", "[]"])};`)),
  remove: ({ lines, fields }) =>
    lines.splice(fields.toSorted((a, b) => FIELD.exec(lines[b])[3] - FIELD.exec(lines[a])[3])[0], 1),
  add: ({ lines, at, newField }) => lines.splice(at, 0, newField()),
  move: ({ lines, at, other }) => lines.splice(other, 0, ...lines.splice(at, 1)),
  swapOrdinals({ lines, at, other }) {
    const [first, second] = [at, other].map((index) => /@\d+/.exec(lines[index])[0]);
    [lines[at], lines[other]] = [lines[at].replace(first, second), lines[other].replace(second, first)];
  },
  intoGroup: ({ lines, at, fresh }) => lines.splice(at, 1, `${fresh} :group {`, lines[at], "}"),
  intoUnion: ({ lines, at, fresh, newField }) => lines.splice(at, 1, `${fresh} :union {`, lines[at], newField(), "}"),
  joinInUnion: ({ lines, at, fresh }) => lines.splice(at, 2, `${fresh} :union {`, lines[at], lines[at + 1], "}"),
  flipBlock({ lines, random }) {
    const at = random.pick([...lines.keys()].filter((index) => /:(group|union)/.test(lines[index]))) ?? 0;
    lines[at] = lines[at].replace(/group|union/, (word) => (word === "group" ? "union" : "group"));
  },
  changeEnum: ({ lines, random }) =>
    lines.splice(
      1,
      1,
      `enum Color { ${random.pick(["red @0; green @1; blue @2; grey @3;", "red @0; green @1; navy @2;", "green @0; red @1; blue @2;", "red @0; green @1;"])} }`,
    ),
  changeLeaf: ({ lines, random }) =>
    lines.splice(
      2,
      1,
      `struct Leaf { ${random.pick(["count @0 :UInt32; label @1 :Text; more @2 :UInt64;", "count @0 :Int16; label @1 :Text;", "count @0 :UInt32 = 1; label @1 :Text;", "count @0 :UInt32;"])} }`,
    ),
  listToStructs({ lines, random }) {
    lines.splice(0, lines.length, ...lines.map((line) => line.replace(/List\(Int16\)( = .*)?;/, "List(Boxed);")));
    lines[2] += ` struct Boxed { ${random.pick(["n @0 :Int16; t @1 :Text;", "n @0 :Int16 = 1;", "n @0 :Int32;", "n @1 :Int16; t @0 :Int8;"])} }`;
  },
};

function mutate(text, random) {
  const lines = text.split("\n");
  const names = Array.from({ length: 1 + random.below(3) }, () => random.pick(Object.keys(mutations)));
  for (const [step, name] of names.entries()) {
    const fields = [...lines.keys()].filter((index) => FIELD.test(lines[index]));
    if (!fields.length) break;
    const next = lines.slice(3).join().match(/@\d+/g).length;
    const newField = () => `added${step} @${next} :${random.pick(TYPES)};`;
    mutations[name]({
      lines,
      random,
      fields,
      at: random.pick(fields),
      other: random.pick(fields),
      fresh: `fresh${step}`,
      newField,
    });
  }
  return [lines.join("\n"), names];
}

/** Each slot of a struct by ordinal, with the names that lead to it. */
function slotsOf(type, route = []) {
  return reflect(type).fields.flatMap(({ name, ordinal, type: inner }) =>
    reflect(inner).kind === "group"
      ? slotsOf(inner, [...route, name])
      : [{ ordinal, type: inner, route: [...route, name] }],
  );
}

const ordinalOf = (type, value) =>
  typeof value === "string" ? reflect(type).enumerants.findIndex(({ name }) => name === value) : value;
const valueAt = (accessor, { route }) => route.reduce((holder, name) => holder?.[name], accessor);

/** The first difference between what two accessors give for the same bytes, by ordinal and so with no regard to names. */
function difference(oldType, oldValue, newType, newValue) {
  const [was, is] = [reflect(oldType), reflect(newType)];
  if (oldValue === undefined || newValue === undefined) return oldValue === newValue ? undefined : "only one is active";
  const isSequence = ({ kind }) => kind === "List" || kind === "Data";
  if (isSequence(was) && isSequence(is)) {
    const [first, second] = [[...oldValue], [...newValue]];
    if (first.length !== second.length) return "lengths";
    if (!was.element || !is.element) return String(first) === String(second) ? undefined : "bytes";
    return first.map((each, index) => difference(was.element, each, is.element, second[index])).find(Boolean);
  }
  if (was.kind === "struct" || is.kind === "struct") {
    // An element that is no struct stands for a struct's first field.
    const [before, after] = [oldType, newType].map((type) =>
      reflect(type).kind === "struct" ? slotsOf(type) : [{ ordinal: 0, type, route: [] }],
    );
    for (const slot of before) {
      const now = after.find(({ ordinal }) => ordinal === slot.ordinal);
      const namesake = after.find(({ route }) => String(route) === String(slot.route));
      if (!now || (namesake && namesake !== now)) return `${slot.route} is gone or renumbered`;
      const found = difference(slot.type, valueAt(oldValue, slot), now.type, valueAt(newValue, now));
      if (found) return `${slot.route}: ${found}`;
    }
    return undefined;
  }
  const [first, second] = [
    was.kind === "enum" ? ordinalOf(oldType, oldValue) : oldValue,
    is.kind === "enum" ? ordinalOf(newType, newValue) : newValue,
  ];
  return Object.is(first, second) ? undefined : `${first} against ${second}`;
}

/** What goes wrong when messages of `Writer` are read by both versions. */
function misread(Old, New, Writer, random) {
  for (let round = 0; round < 12; round++) {
    const bytes = Writer.encode(round ? randomValue(Writer, random) : {});
    try {
      const found = difference(Old, Old.open(bytes), New, New.open(bytes));
      if (found) return found;
    } catch (error) {
      if (!error.code) throw error;
      return error.message;
    }
  }
  return undefined;
}

test(
  "what check calls safe reads back the same, and what it calls a break mostly does not",
  () => {
    const runs = runsOf("SAMEBYTES_CHECK_RUNS", 1500);
    const counts = { safe: 0, peers: 0, data: 0, confirmed: 0 };
    const safeMutations = new Set();
    for (let seed = 1; seed <= runs; seed++) {
      const random = seededRandom(seed);
      const before = randomSchema(seed);
      const [after, names] = mutate(before, random);
      if (before === after || refusalOf(() => [before, after].map((text) => compileText(text)))) continue;
      const levels = compareFiles(compileText(before), compileText(after)).map(({ level }) => level);
      const verdict = ["data", "peers"].find((level) => levels.includes(level)) ?? "safe";
      const [Old, New] = [before, after].map((text) => compileSchema(text, { allowEval: false }).Root);
      const [stored, sent] = [Old, New].map((Writer) => misread(Old, New, Writer, random));
      counts[verdict]++;
      if (verdict !== "data") expect(stored, `seed ${seed}: ${names}\n${before}\n${after}`).toBeUndefined();
      if (verdict === "safe") expect(sent, `seed ${seed}: ${names}\n${before}\n${after}`).toBeUndefined();
      else if (stored ?? sent) counts.confirmed++;
      if (verdict === "safe") for (const name of names) safeMutations.add(name);
    }
    if (process.env.SAMEBYTES_CHECK_RUNS) console.log(counts);
    // A check that called everything a break, or a judge that saw no difference, would pass the above.
    expect(Math.min(counts.safe, counts.data)).toBeGreaterThan(runs / 10);
    expect(counts.peers).toBeGreaterThan(runs / 100);
    expect(counts.confirmed).toBeGreaterThan(0.7 * (counts.data + counts.peers));
    expect([...safeMutations]).toEqual(expect.arrayContaining(["rename", "add", "move", "intoGroup", "listToStructs"]));
  },
  120_000 + 20 * Number(process.env.SAMEBYTES_CHECK_RUNS ?? 0),
);
