// Expressions that read, check and store one field of the data section. A field is stored XORed with its default.

import { scalarFacts } from "../../schema/layout/scalar-facts.ts";
import type { SlotField } from "../../schema/model/schema.ts";
import { literal, numberLiteral } from "./literals.ts";
import type { Module } from "./module.ts";
import { plus, quote } from "./source.ts";

interface ScalarCode {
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
  const { type, offset } = field;
  const { bits, end, initial, mask } = scalarFacts(field);
  const fallback = typeof initial === "string" ? quote(initial) : literal(initial, type);
  const position = (at: string): string => plus(at, Math.floor(offset / 8));
  const littleEndian = bits > 8 ? ", true" : "";
  const through = (method: string) => ({
    get: (view: string, at: string) => `${view}.get${method}(${position(at)}${littleEndian})`,
    store: (view: string, at: string, raw: string) => `${view}.set${method}(${position(at)}, ${raw}${littleEndian})`,
  });
  const masked = (code: string): string => (mask ? `${code} ^ ${numberLiteral(mask)}` : code);

  if (type.kind === "Void") {
    return {
      end: 0,
      fallback,
      load: () => "null",
      raw: (value, key) => `$.none(${value}, ${key})`,
      store: (_view, _at, raw) => raw,
    };
  }
  if (type.kind === "Bool") {
    return {
      end,
      fallback,
      load: (view, at) => `(${through("Uint8").get(view, at)} & ${1 << (offset % 8)}) ${mask ? "===" : "!=="} 0`,
      raw: (value, key) => masked(`$.bool(${value}, ${key})`),
      store: (view, at, raw) => `$.setBit(${view}, ${position(at)}, ${offset % 8}, ${raw})`,
    };
  }
  if (type.kind === "enum") {
    const { get, store } = through("Uint16");
    const layout = `${module.refer(type.node)}.$type`;
    return {
      end,
      fallback,
      load: (view, at) => `$.nameOf(${layout}.names, ${masked(get(view, at))})`,
      raw: (value, key) => masked(`$.enumValue(${layout}, ${value}, ${key})`),
      store,
    };
  }

  if (type.kind === "Float32" || type.kind === "Float64") {
    const check = (value: string, key: string): string => `$.float${bits}(${value}, ${key})`;
    const { get, store } = through(!mask ? type.kind : bits === 32 ? "Int32" : "BigUint64");
    if (!mask) return { end, fallback, load: get, raw: check, store };
    return {
      end,
      fallback,
      load: (view, at) => `$.float${bits}FromBits(${masked(get(view, at))})`,
      raw: (value, key) => masked(`$.float${bits}ToBits(${check(value, key)})`),
      store,
    };
  }

  const signed = type.kind.startsWith("Int");
  const { get, store } = through(`${bits === 64 ? "Big" : ""}${signed ? "Int" : "Uint"}${bits}`);
  const range = signed ? `${-(2 ** (bits - 1))}, ${2 ** (bits - 1) - 1}` : `0, ${2 ** bits - 1}`;
  return {
    end,
    fallback,
    load: (view, at) => (mask && type.kind === "UInt32" ? `(${masked(get(view, at))}) >>> 0` : masked(get(view, at))),
    raw: (value, key) =>
      masked(bits === 64 ? `$.bigInteger(${value}, ${signed}, ${key})` : `$.integer(${value}, ${range}, ${key})`),
    store,
  };
}

/** An expression for a union's tag, which is 0 in a struct too old to store it. */
export function tagCode(tagOffset: number, view: string, at: string, size: string): string {
  return `${size} >= ${tagOffset / 8 + 2} ? ${view}.getUint16(${plus(at, tagOffset / 8)}, true) : 0`;
}
