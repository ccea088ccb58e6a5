// What the emitters of all quick readers share. In their code `at` is the position in the input, and `to` that of the struct
// or the element that is being filled.

import type { StructType } from "../../../access/struct-type.ts";
import type { ScalarType } from "../../../descriptor/scalars.ts";
import { storeScalar } from "../../../descriptor/slots.ts";
import { hasFields } from "../../../descriptor/type.ts";
import { Emitter } from "../../../evaluate.ts";
import { bytesOfStruct, fits, hasWideMask, linkStructCode, putWords, sizesWord, store } from "../../../quick/cells.ts";
import { staging } from "../../../quick/memory.ts";
import { unusual } from "../../../quick/pace.ts";
import { workspace } from "../../../quick/workspace.ts";
import { elementSizeOf } from "../../../wire/pointer.ts";
import type { Token } from "../../plan/names.ts";
import type { Entry, ListShape, ScalarShape } from "../../plan/shape.ts";
import { MAX_OPEN_GROUPS } from "../builder.ts";
import { building, found, full, linkList, settle, take } from "./building.ts";

/** The statements around the reading of a list's elements. `next` declares the element's `to`, and `after` follows it. */
interface ListCode {
  readonly begin: string;
  readonly next: string;
  readonly after: string;
  readonly end: string;
}

export class ReaderCode extends Emitter {
  readonly bytes = `${this.refer(staging)}.Uint8`;
  readonly view = `${this.refer(staging)}.view`;
  readonly memory = this.refer(workspace.memory);
  readonly segment = this.refer(workspace.segment);
  readonly state = this.refer(building);
  readonly found = this.refer(found);
  readonly giveUp = `${this.refer(unusual)}();`;
  readonly checkDepth = `if (depth >= ${this.state}.maxDepth) ${this.giveUp}`;

  /** A test that the token stands at `at`, four bytes at a time. */
  isAt({ words, length }: Token, at = "at"): string {
    const tests = Array.from(words, (word, index) => {
      const four = `${this.view}.getInt32(${at} + ${index * 4}, true)`;
      const left = length - index * 4;
      return `${left < 4 ? `(${four} & ${2 ** (left * 8) - 1})` : four} === ${word}`;
    });
    return tests.join(" && ");
  }

  /** Stores a number in an integer of up to 32 bits, an enum or a float, or throws. */
  putNumber(shape: ScalarShape, value: string): string {
    const general = `${this.refer(storeScalar)}(${this.refer(shape)}, ${this.memory}.view, to, ${value}, "");`;
    if (hasWideMask(shape)) return general;
    return `if (${fits(shape.type as ScalarType, value)}) ${store(this.memory, shape, "to", value)} else ${general}`;
  }

  putHalves({ offset, maskLow, maskHigh }: ScalarShape, low: string, high: string): string {
    return putWords(this.memory, `to + ${offset >> 3}`, `${low} ^ ${maskLow}`, `${high} ^ ${maskHigh}`);
  }

  /** In a list, a Bool is the bit that `count` says. */
  putBool(shape: ScalarShape, value: string): string {
    if (shape.field) return store(this.memory, shape, "to", value);
    return `if (${value}) ${this.memory}.Uint8[to] |= 1 << (count & 7);`;
  }

  /** Declares `child`, a new struct that `slot` points to. */
  newStruct(type: StructType, slot: string): string {
    return `${this.checkDepth} const child = ${this.refer(take)}(${bytesOfStruct(type)});
      ${linkStructCode(this.memory, slot, "child", type)}`;
  }

  /** Notes that a union's member has been given, in the variable `flag`. A second one is the general code's to judge. */
  choose({ route: [member] }: Entry, flag = "hasMember"): string {
    if (!member) return "";
    return `if (${flag}) ${this.giveUp} ${flag} = true;
      ${this.putDiscriminant(member.discriminantAt, `${member.field.discriminant}`)}`;
  }

  putDiscriminant(discriminantAt: number, value: string): string {
    return `${this.memory}.Uint16[(to >> 1) + ${discriminantAt / 2}] = ${value};`;
  }

  /** The statements before and after the reading of a struct or a group. */
  nesting({ kind }: StructType): [enter: string, leave: string] {
    if (kind !== "group") return ["", ""];
    return [`if (++${this.state}.openGroups > ${MAX_OPEN_GROUPS}) ${this.giveUp}`, `${this.state}.openGroups--;`];
  }

  /** For a list whose pointer is at `slot`. Scalars go straight into the message, since nothing else can meanwhile. */
  list({ type: { element } }: ListShape, slot: string): ListCode {
    const { bits } = element;
    const after = "count++;";
    if (bits !== undefined) {
      const grow = `${this.refer(take)}(8);`;
      return {
        begin: `${this.checkDepth} const base = ${this.segment}.end; let count = 0;`,
        next: `const to = base + ${bits === 1 ? "(count >> 3)" : `count * ${bits / 8}`}; if (to >= ${this.segment}.end) ${grow}`,
        after,
        end: `${this.refer(linkList)}(${slot}, base, ${elementSizeOf(bits)}, count);`,
      };
    }
    const stride = hasFields(element) ? bytesOfStruct(element) : 8;
    return {
      begin: `${this.checkDepth} const base = ${this.refer(workspace)}.stackEnd; let count = 0;`,
      next: `const to = ${this.refer(workspace)}.stackEnd; if (to + ${stride} > ${this.state}.ceiling) ${this.refer(full)}(); ${this.refer(workspace)}.stackEnd = to + ${stride};`,
      after,
      end: `${this.refer(settle)}(${slot}, base, count, ${hasFields(element) ? sizesWord(element) : -1});`,
    };
  }
}
