// Expressions that load and store one field of the data section. A field is stored XORed with its default.

import { scalarFacts } from "../../schema/layout/scalar-facts.ts";
import type { SlotField } from "../../schema/model/schema.ts";
import { fits } from "../../src/quick/cells.ts";
import { numberLiteral } from "./literals.ts";
import type { Module } from "./module.ts";
import { plus, quote } from "./source.ts";

interface ScalarCode {
  /** How many bytes of data a struct must store to have the field. 0 for Void. */
  readonly end: number;
  /** What it reads as otherwise. */
  readonly initial: string;
  load(view: string, at: string): string;
  /** Checks `value`, and stores it. */
  store(view: string, at: string, value: string, key: string): string;
  /** A test that `value` needs no more checking, and its store. V8 inlines only so much, and these call nothing. */
  readonly usual?: { readonly test: string; store(view: string, at: string): string } | undefined;
}

export function scalarCode(module: Module, field: SlotField): ScalarCode {
  const { type, offset } = field;
  const { type: scalar, end, raw, maskLow, maskHigh } = scalarFacts(field);
  const { bits, method, range, fromRaw } = scalar;
  const handle = type.kind === "enum" ? `${module.refer(type.node)}.$type` : `$.${type.kind}`;
  const position = (at: string): string => plus(at, Math.floor(offset / 8));
  const littleEndian = bits > 8 ? ", true" : "";
  const hasMask = (maskLow | maskHigh) !== 0;
  const masked = (code: string): string => (hasMask ? `${code} ^ ${numberLiteral(raw)}` : code);
  const checked = (value: string, key: string): string => masked(`${handle}.check(${value}, ${key})`);
  const name = type.kind === "enum" ? type.node.enumerants[raw as number]?.name : undefined;
  const initial = name ? quote(name) : fromRaw ? String(fromRaw(raw as number)) : numberLiteral(raw);

  if (bits === 0)
    return { end: 0, initial, load: () => initial, store: (_view, _at, value, key) => checked(value, key) };
  if (bits === 1) {
    return {
      end,
      initial,
      load: (view, at) => `(${view}.getUint8(${position(at)}) & ${1 << (offset % 8)}) ${hasMask ? "===" : "!=="} 0`,
      store: (view, at, value, key) => `$.setBit(${view}, ${position(at)}, ${offset % 8}, ${checked(value, key)})`,
      usual: {
        test: 'typeof value === "boolean"',
        store: (view, at) => `$.setBit(${view}, ${position(at)}, ${offset % 8}, ${hasMask ? "+!value" : "+value"})`,
      },
    };
  }
  // The mask of a float applies to its bits, which no operator reaches.
  if (hasMask && !range && typeof raw === "number") {
    const slot = `{ type: ${handle}, offset: ${offset}, maskLow: ${maskLow}, maskHigh: ${maskHigh} }`;
    return {
      end,
      initial,
      load: (view, at) =>
        `$.unmasked(${view}, ${position(at)}, ${bits / 8}, ${maskLow}, ${maskHigh}).get${method}(0, true)`,
      store: (view, at, value, key) => `$.storeScalar(${slot}, ${view}, ${at}, ${value}, ${key})`,
    };
  }
  return {
    end,
    initial,
    load(view, at) {
      const stored = masked(`${view}.get${method}(${position(at)}${littleEndian})`);
      if (type.kind === "enum") return `$.nameOf(${handle}.names, ${stored})`;
      return hasMask && range?.[1] === 0xffffffff ? `(${stored}) >>> 0` : stored;
    },
    store: (view, at, value, key) => `${view}.set${method}(${position(at)}, ${checked(value, key)}${littleEndian})`,
    usual:
      type.kind === "enum" || (bits === 64 && type.kind !== "Float64")
        ? undefined
        : {
            test: `typeof value === "number"${type.kind === "Float64" ? "" : ` && ${fits(scalar, "value")}`}`,
            store: (view, at) => `${view}.set${method}(${position(at)}, ${masked("value")}${littleEndian})`,
          },
  };
}

export function discriminantCode(discriminantOffset: number, view: string, at: string): string {
  return `${view}.getUint16(${plus(at, discriminantOffset / 8)}, true)`;
}

/** The same where the struct may be too old to store it, and it is then 0. */
export function discriminantOrZero(discriminantOffset: number, view: string, at: string, size: string): string {
  return `${size} >= ${discriminantOffset / 8 + 2} ? ${discriminantCode(discriminantOffset, view, at)} : 0`;
}
