// Expressions that read, check and store one field of the data section. A field is stored XORed with its default.

import { float32ToBits, float64ToBits } from "../src/access/bits.ts";
import { bitsOf } from "../src/model/nodes.ts";
import type { SlotField } from "../src/model/schema.ts";
import { numberLiteral } from "./literals.ts";
import type { Module } from "./module.ts";
import { named } from "./names.ts";
import { plus, quote } from "./source.ts";

export interface ScalarCode {
  /** How many bytes of data a struct must store to have the field. */
  readonly end: number;
  /** What it reads as otherwise. */
  readonly fallback: string;
  load(view: string, at: string): string;
  /** Checks `value`, and gives what `store` takes. */
  raw(value: string, key: string): string;
  store(view: string, at: string, raw: string): string;
}

export function scalarCode(module: Module, field: SlotField): ScalarCode {
  const { type, offset, defaultValue } = field;
  const bits = bitsOf(type) ?? 0;
  const end = Math.ceil((offset + bits) / 8);
  const position = (at: string): string => plus(at, Math.floor(offset / 8));
  const littleEndian = bits > 8 ? ", true" : "";
  const through = (method: string) => ({
    get: (view: string, at: string) => `${view}.get${method}(${position(at)}${littleEndian})`,
    store: (view: string, at: string, raw: string) => `${view}.set${method}(${position(at)}, ${raw}${littleEndian})`,
  });
  const masked = (code: string, mask: number | bigint): string => (mask ? `${code} ^ ${numberLiteral(mask)}` : code);

  if (type.kind === "Void") {
    return {
      end: 0,
      fallback: "null",
      load: () => "null",
      raw: (value, key) => `$.none(${value}, ${key})`,
      store: (_view, _at, raw) => raw,
    };
  }
  if (type.kind === "Bool") {
    return {
      end,
      fallback: String(defaultValue === true),
      load: (view, at) =>
        `(${through("Uint8").get(view, at)} & ${1 << (offset % 8)}) ${defaultValue ? "===" : "!=="} 0`,
      raw: (value, key) => masked(`$.bool(${value}, ${key})`, Number(defaultValue === true)),
      store: (view, at, raw) => `$.setBit(${view}, ${position(at)}, ${offset % 8}, ${raw})`,
    };
  }
  if (type.kind === "enum") {
    const { get, store } = through("Uint16");
    const { enumerants } = type.node;
    const mask = typeof defaultValue === "string" ? named(enumerants, defaultValue).index : 0;
    const layout = `${module.refer(type.node)}.$type`;
    return {
      end,
      fallback: enumerants[mask] ? quote(enumerants[mask].name) : "0",
      load: (view, at) => `$.nameOf(${layout}.names, ${masked(get(view, at), mask)})`,
      raw: (value, key) => masked(`$.enumValue(${layout}, ${value}, ${key})`, mask),
      store,
    };
  }

  const initial = (defaultValue ?? (bits === 64 && type.kind !== "Float64" ? 0n : 0)) as number | bigint;
  const fallback = numberLiteral(initial);
  if (type.kind === "Float32" || type.kind === "Float64") {
    const check = (value: string, key: string): string => `$.float${bits}(${value}, ${key})`;
    const mask = (bits === 32 ? float32ToBits : float64ToBits)(initial as number);
    const { get, store } = through(!mask ? type.kind : bits === 32 ? "Int32" : "BigUint64");
    if (!mask) return { end, fallback, load: get, raw: check, store };
    return {
      end,
      fallback,
      load: (view, at) => `$.float${bits}FromBits(${masked(get(view, at), mask)})`,
      raw: (value, key) => masked(`$.float${bits}ToBits(${check(value, key)})`, mask),
      store,
    };
  }

  const signed = type.kind.startsWith("Int");
  const { get, store } = through(`${bits === 64 ? "Big" : ""}${signed ? "Int" : "Uint"}${bits}`);
  const range = signed ? `${-(2 ** (bits - 1))}, ${2 ** (bits - 1) - 1}` : `0, ${2 ** bits - 1}`;
  return {
    end,
    fallback,
    load: (view, at) =>
      initial && type.kind === "UInt32" ? `(${masked(get(view, at), initial)}) >>> 0` : masked(get(view, at), initial),
    raw: (value, key) =>
      masked(
        bits === 64 ? `$.bigInteger(${value}, ${signed}, ${key})` : `$.integer(${value}, ${range}, ${key})`,
        initial,
      ),
    store,
  };
}

/** An expression for a union's tag, which is 0 in a struct too old to store it. */
export function tagCode(tagOffset: number, view: string, at: string, size: string): string {
  return `${size} >= ${tagOffset / 8 + 2} ? ${view}.getUint16(${plus(at, tagOffset / 8)}, true) : 0`;
}
