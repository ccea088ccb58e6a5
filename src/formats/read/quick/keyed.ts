// Quick readers for the formats whose structs are keys and values. They expect the keys in the order of writing, and look one up
// only when it is not the next. A value that they have no code for is read by the format's source, where it stands.

import { hasFields } from "../../../descriptor/type.ts";
import { Emitter } from "../../../evaluate.ts";
import { isSet } from "../../../quick/cells.ts";
import type { Token } from "../../plan/names.ts";
import {
  type BlobShape,
  canBeUnset,
  type Entry,
  type Layout,
  type ListShape,
  type ScalarShape,
  type Shape,
} from "../../plan/shape.ts";
import { Slice } from "../../values/slice.ts";
import { ReaderCode } from "./emitter.ts";
import { ignore, type ReadValue, readGenerally } from "./index.ts";

/**
 * Takes the value at `at`, and gives the position after it, or -1 if it is not of the usual spelling. A number is left in
 * `found`. `kind` is what BSON says of a value before its key.
 */
type Take = (at: number, kind: number) => number;

/** In its statements, `break items` leaves the container, with `at` after it. */
export interface Grammar {
  readonly integer: Take;
  /** Leaves the two halves. */
  readonly int64: Take;
  readonly float: Take;
  readonly bool: Take;
  readonly null: Take;
  text(at: number, kind: number, slot: number): number;
  data(shape: BlobShape): Grammar["text"] | undefined;
  /** Takes a key into `name`, and gives where its value starts. */
  key(at: number, name: Slice): number;
  /** A test that an enumerant stands at `at`, and how many bytes it takes. */
  enumerant(code: ReaderCode, token: Token): [test: string, length: number];
  /** Takes the start of a container, and of its first item. */
  open(code: ReaderCode, isList: boolean): string;
  /** Takes the start of the next item. */
  next(code: ReaderCode, isList: boolean): string;
  /** Takes what lies between a key's token and its value. */
  afterKey(code: ReaderCode): string;
}

/** Up to this many names are compared in turn. */
const FEW_NAMES = 12;

const keyAtHand = /* @__PURE__ */ new Slice();

export function keyedReader(grammar: Grammar): (root: Shape) => ReadValue {
  const structReader = Emitter.once((layout: Layout) => emitStruct(layout));

  function scalar(code: ReaderCode, shape: ScalarShape, general: string): string {
    const { form, names, min, max } = shape;
    const taken = (take: Take, put: string, test = ""): string =>
      `if ((end = ${code.refer(take)}(at, kind)) >= 0${test}) { at = end; ${put} } else ${general}`;
    const number = `${code.found}[0]`;
    if (form === "void") return taken(grammar.null, "");
    if (form === "bool") return taken(grammar.bool, code.putBool(shape, `${number} !== 0`));
    if (form === "int64") {
      const high = `${code.found}[1]`;
      return taken(grammar.int64, code.putHalves(shape, number, high), ` && ${high} >= ${min} && ${high} <= ${max}`);
    }
    const put = `const value = ${number}; ${code.putNumber(shape, "value")}`;
    if (form !== "enum") return taken(form === "float" ? grammar.float : grammar.integer, put);
    const named = (names?.tokens ?? []).slice(0, FEW_NAMES).map((token, ordinal) => {
      const [test, length] = grammar.enumerant(code, token);
      return `if (${test}) { at += ${length}; const value = ${ordinal}; ${code.putNumber(shape, "value")} } else `;
    });
    return named.join("") + general;
  }

  /** The statement that reads a pointer's value, if there is quick code for it. */
  function pointer(code: ReaderCode, shape: Shape, slot: string, general: string): string | undefined {
    if (shape.form === "text" || shape.form === "data") {
      const take = shape.form === "text" ? grammar.text : grammar.data(shape);
      return take && `if ((end = ${code.refer(take)}(at, kind, ${slot})) >= 0) at = end; else ${general}`;
    }
    if (shape.form === "list") {
      if (shape.inner.form === "void") return undefined;
      return `at = ${code.link(() => emitList(shape))}(at, kind, ${slot}, depth);`;
    }
    if (shape.form !== "struct" || !shape.layout.isPlain) return undefined;
    const { layout } = shape;
    return `{ ${code.newStruct(layout.type, slot)} at = ${code.link(() => structReader(layout))}(at, kind, child, depth + 1); }`;
  }

  /** Reads a value into the struct or the element at `to`, which has `size` bytes of data. */
  function value(code: ReaderCode, shape: Shape, size: number): string {
    // The general code has no address for one bit of a list.
    const isBit = shape.form === "bool" && !shape.field;
    const general = isBit
      ? code.giveUp
      : `at = ${code.refer(readGenerally)}(${code.refer(shape)}, at, kind, to, ${size}, depth);`;
    if (shape.form === "inline" && shape.layout.isPlain)
      return `at = ${code.link(() => structReader(shape.layout))}(at, kind, to, depth);`;
    if (shape.type.bits !== undefined && shape.form !== "timestamp") return scalar(code, shape as ScalarShape, general);
    const slot = `to + ${size + shape.offset * 8}`;
    const read = pointer(code, shape, slot, general);
    if (!read) return general;
    // A key that is repeated has to clear what it gave before.
    return `if (${isSet(code.memory, slot)}) ${general}
      else if ((end = ${code.refer(grammar.null)}(at, kind)) >= 0) at = end;
      else ${read}`;
  }

  function entryCode(code: ReaderCode, layout: Layout, entry: Entry, key: number): string {
    const { shape, token, optional, isMember } = entry;
    const read = [
      code.choose(entry),
      shape.type.kind === "group" ? `if (has${key}) ${code.giveUp} has${key} = true;` : "",
      value(code, shape, layout.type.dataSize),
    ].join(" ");
    // A null chooses its member only if nothing else does. One that is no value of the member counts as two, which is too many.
    const takeNull = `if ((end = ${code.refer(grammar.null)}(at, kind)) >= 0) {
      at = end; nulls += ${shape.form === "void" || canBeUnset(shape) ? 1 : 2}; nullMember = ${shape.field?.discriminant};
    } else`;
    const body = `${isMember ? takeNull : ""} { ${read} } ${grammar.next(code, false)}`;
    // A key that is often absent is passed over.
    const mayPass = optional || (isMember && (layout.type.union?.names.length ?? 0) <= FEW_NAMES);
    return `case ${key}:
      if (isTaken || ${code.isAt(token)}) {
        if (isTaken) isTaken = false; else { at += ${token.length}; ${grammar.afterKey(code)} }
        ${body}
      }${mayPass ? "" : " else break;"}`;
  }

  function emitStruct(layout: Layout): ReadValue {
    const code = new ReaderCode();
    const { entries, type } = layout;
    const [enter, leave] = code.nesting(type);
    const name = code.refer(keyAtHand);
    return code.finish(`read_${type.name}`, "at, kind, to, depth", [
      "let end = 0, isTaken = false, hasMember = false, nulls = 0, nullMember = 0;",
      ...entries.map(({ shape }, key) => (shape.type.kind === "group" ? `let has${key} = false;` : "")),
      enter,
      "items: {",
      grammar.open(code, false),
      "for (let key = 0; ; ) {",
      "switch (key) {",
      ...entries.map((entry, key) => entryCode(code, layout, entry, key)),
      "}",
      `at = ${code.refer(grammar.key)}(at, ${name});`,
      `key = ${code.refer(layout.keys)}.find(${name});`,
      "if (key >= 0) isTaken = true;",
      `else { at = ${code.refer(ignore)}(${code.refer(layout)}, ${name}, at, kind); ${grammar.next(code, false)} }`,
      "}",
      "}",
      type.union
        ? `if (nulls > 0 && !hasMember) { if (nulls > 1) ${code.giveUp} ${code.putDiscriminant(type.union.discriminantAt, "nullMember")} }`
        : "",
      leave,
      "return at;",
    ]);
  }

  function emitList(shape: ListShape): ReadValue {
    const code = new ReaderCode();
    const { element } = shape.type;
    const list = code.list(shape, "slot");
    return code.finish(`read_list_${element.name ?? element.kind}`, "at, kind, slot, depth", [
      list.begin,
      "let end = 0;",
      "depth++;",
      "items: {",
      grammar.open(code, true),
      "for (;;) {",
      list.next,
      value(code, shape.inner, hasFields(element) ? element.dataSize : 0),
      list.after,
      grammar.next(code, true),
      "}",
      "}",
      list.end,
      "return at;",
    ]);
  }

  return (root) => {
    const code = new ReaderCode();
    return code.finish("read_root", "at, kind, to, depth", ["let end = 0;", value(code, root, 0), "return at;"]);
  };
}
