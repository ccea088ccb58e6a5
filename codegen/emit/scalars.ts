// Expressions that load and store one field of the data section. A field is stored XORed with its default.

import { scalarFacts } from "../../schema/layout/scalar-facts.ts";
import { dottedName } from "../../schema/model/nodes.ts";
import { isRepresented, representedScalar } from "../../schema/model/representations.ts";
import type { BuiltInType, SlotField, StructNode } from "../../schema/model/schema.ts";
import { valueOfRaw } from "../../src/descriptor/slots.ts";
import { fits } from "../../src/quick/cells.ts";
import { numberLiteral } from "./literals.ts";
import { PURE, plus, quote } from "./source.ts";
import type { StructContext } from "./structure.ts";
import { runtimeType } from "./type-names.ts";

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

/** A name for the scalar's type. Making a timestamp's takes a call, so that gets a constant. */
function handleOf(context: StructContext, { type }: SlotField): string {
  const { module, node } = context;
  if (type.kind === "enum") return `${module.refer(type.node)}.$type`;
  if (!isRepresented(type) || !type.unit) return runtimeType(context, type);
  const structOf = (inner: StructNode): StructNode => (inner.isGroup ? structOf(inner.parent as StructNode) : inner);
  const suffix = [type.kind, type.unit, type.representation ?? "count"].join("$");
  return module.helper(structOf(node), suffix, (name) => `const ${name} = ${PURE} ${runtimeType(context, type)};`);
}

/** Every representation has the same code, which calls its `load` and its `store`. */
function representedCode(context: StructContext, field: SlotField, type: BuiltInType): ScalarCode {
  const { type: scalar, offset, end, raw, maskLow, maskHigh } = scalarFacts(field);
  const handle = handleOf(context, field);
  const ways = `${handle}.representation${context.module.typed("!")}`;
  const path = quote(`${dottedName(context.node)}.${field.name}`);
  const place = (view: string, at: string): string => `${view}, ${plus(at, offset / 8)}`;
  const value = valueOfRaw(representedScalar(type), raw, "");
  const initial = value instanceof Date ? `new globalThis.Date(${value.getTime()})` : String(value);
  if (!(maskLow | maskHigh)) {
    return {
      end,
      initial,
      load: (view, at) => `${ways}.load(${place(view, at)}, ${path})`,
      store: (view, at, given, key) => `${ways}.store(${place(view, at)}, ${given}, ${key})`,
    };
  }
  return {
    end,
    initial,
    load: (view, at) =>
      `${ways}.load($.unmasked(${place(view, at)}, ${scalar.bits / 8}, ${maskLow}, ${maskHigh}), 0, ${path})`,
    store: generalStore(handle, field),
  };
}

function generalStore(handle: string, field: SlotField): ScalarCode["store"] {
  const { offset, maskLow, maskHigh } = scalarFacts(field);
  const slot = `{ type: ${handle}, offset: ${offset}, maskLow: ${maskLow}, maskHigh: ${maskHigh} }`;
  return (view, at, value, key) => `$.storeScalar(${slot}, ${view}, ${at}, ${value}, ${key})`;
}

export function scalarCode(context: StructContext, field: SlotField): ScalarCode {
  const { type, offset } = field;
  if (isRepresented(type) && type.representation) return representedCode(context, field, type);
  const { type: scalar, end, raw, maskLow, maskHigh } = scalarFacts(field);
  const { bits, method, range, fromRaw } = scalar;
  const handle = handleOf(context, field);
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
    return {
      end,
      initial,
      load: (view, at) =>
        `$.unmasked(${view}, ${position(at)}, ${bits / 8}, ${maskLow}, ${maskHigh}).get${method}(0, true)`,
      store: generalStore(handle, field),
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
