// The options of JSON, and the plans that they lead to.

import { type StructType, structTypeOf } from "../../access/struct-type.ts";
import { hasFields, type RuntimeType, sameType, type TypeOf, typeOf } from "../../descriptor/type.ts";
import { badValue, checkedOptions } from "../../error.ts";
import { utf8Of } from "../../wire/text.ts";
import type { Dialect } from "../plan/dialect.ts";
import { Planner } from "../plan/planner.ts";
import type { JsonHook } from "./hooks.ts";

/** How values look in JSON. Read with the options that you wrote with. */
export interface JsonOptions {
  /** Lines and indentation. Reading needs no option for it. */
  readonly pretty?: boolean | undefined;
  /** Sorts keys, so that equal values give equal text. Reading needs no option for it. */
  readonly canonical?: boolean | undefined;
  /** With "array", a named union, or a struct that is only a union, is `["member", value]`. Default "object". */
  readonly unions?: "object" | "array" | undefined;
  /** Such a union of Void and one other member is `null` or that member's value. */
  readonly nullable?: boolean | undefined;
  /** Lists of these two-field structs are objects. `true` takes every struct whose fields are `key` and `value`. */
  readonly maps?: boolean | readonly TypeOf[] | undefined;
  /** How Data with no annotation is spelled. Default "array", of byte values. */
  readonly data?: "array" | "base64" | "hex" | undefined;
  readonly hooks?: readonly JsonHook[] | undefined;
}

interface Target {
  readonly type: RuntimeType;
  /** If there is one, `type` is the struct or the group that has it. */
  readonly field: string | undefined;
}

function targetOf(hook: JsonHook): Target {
  const { type: Type, field: path } = hook ?? {};
  let type = typeOf(Type);
  if (path === undefined) return { type, field: undefined };
  const names = String(path).split(".");
  for (const [index, name] of names.entries()) {
    const field = hasFields(type) ? type.fields.find((each) => each.name === name) : undefined;
    const isLast = index === names.length - 1;
    if (!field || (!isLast && field.type.kind !== "group")) {
      throw badValue(
        `a field of ${typeOf(Type).name ?? typeOf(Type).kind}, or of a group in it`,
        path,
        "hooks",
        "unknown-name",
      );
    }
    if (!isLast) type = field.type;
  }
  return { type, field: names.at(-1) };
}

function choice<T extends string>(name: string, value: T | undefined, choices: readonly T[]): number {
  const index = value === undefined ? 0 : choices.indexOf(value);
  if (index >= 0) return index;
  throw badValue(`one of ${choices.join(", ")}`, value, name, "unknown-name");
}

function listed<T>(name: string, value: readonly T[] | undefined): readonly T[] {
  if (value === undefined || Array.isArray(value)) return value ?? [];
  throw badValue("an array", value, name);
}

function isKeyAndValue({ fields, union }: StructType): boolean {
  return !union && fields.length === 2 && ["key", "value"].every((name) => fields.some((field) => field.name === name));
}

export const JSON_TOKENS: Dialect = {
  keyToken: (name) => utf8Of(`${JSON.stringify(name)}:`),
  nameToken: (name) => utf8Of(JSON.stringify(name)),
};

function dialectOf(
  options: JsonOptions,
  isWriting: boolean,
  entryTypes: readonly RuntimeType[],
  targets: readonly Target[],
): Dialect {
  const isEveryMap = options.maps === true;
  return {
    ...JSON_TOKENS,
    ...(isWriting && options.pretty && { keyToken: (name) => utf8Of(`${JSON.stringify(name)}: `) }),
    isDocument: true,
    isJson: true,
    hasDates: true,
    sortsKeys: isWriting && !!options.canonical,
    pairs: options.unions === "array",
    nullable: !!options.nullable,
    dataSpelling: options.data === "array" ? undefined : options.data,
    isMapEntry: (type) => (isEveryMap ? isKeyAndValue(type) : entryTypes.some((each) => sameType(each, type))),
    hookOf(type, field, owner) {
      const forField = targets.findIndex(
        (each) => field && owner && each.field === field.name && sameType(each.type, owner),
      );
      return forField >= 0
        ? forField
        : targets.findIndex((each) => each.field === undefined && sameType(each.type, type));
    },
  };
}

type Planners = Map<number | string, Planner>;

const plainPlanners: Planners = /* @__PURE__ */ new Map();
/** A planner holds the types that its options name, so it is kept only as long as one of those is. */
const plannersByType = /* @__PURE__ */ new WeakMap<RuntimeType, Planners>();

function plannersFor(types: readonly RuntimeType[]): Planners {
  const owner = types.find(({ id }) => id !== undefined) ?? (types[0] as RuntimeType);
  if (!plannersByType.has(owner)) plannersByType.set(owner, new Map());
  return plannersByType.get(owner) as Planners;
}

const serials = /* @__PURE__ */ new WeakMap<RuntimeType, number>();
let serialCount = 0;

function serialOf(type: RuntimeType): number {
  if (!serials.has(type)) serials.set(type, serialCount++);
  return serials.get(type) as number;
}

const UNIONS = ["object", "array"] as const;
const SPELLINGS = ["array", "base64", "hex"] as const;
const NONE: readonly never[] = [];

/** Equal options share a plan, even as new objects with new functions: a plan knows only where hooks apply. */
export function jsonPlanner(options: JsonOptions, isWriting: boolean): Planner {
  const { maps, hooks } = checkedOptions(options);
  let key: number | string =
    (isWriting ? (options.pretty ? 1 : 0) + (options.canonical ? 2 : 0) : 0) +
    (options.nullable ? 4 : 0) +
    (maps === true ? 8 : 0) +
    choice("unions", options.unions, UNIONS) * 16 +
    choice("data", options.data, SPELLINGS) * 32;
  const entryTypes = maps && maps !== true ? listed("maps", maps).map((each) => structTypeOf(each, "maps")) : NONE;
  const targets = hooks === undefined ? NONE : listed("hooks", hooks).map(targetOf);
  let planners = plainPlanners;
  if (entryTypes.length || targets.length) {
    planners = plannersFor([...entryTypes, ...targets.map(({ type }) => type)]);
    key = `${key};${entryTypes.map(serialOf)};${targets.map(({ type, field = "" }) => `${serialOf(type)}.${field}`)}`;
  }
  let planner = planners.get(key);
  if (!planner) {
    const twice = targets.find(({ type, field }, index) =>
      targets.slice(0, index).some((each) => each.type === type && each.field === field),
    );
    if (twice)
      throw badValue(
        "one hook for each type or field",
        `two for ${twice.field ?? twice.type.name ?? twice.type.kind}`,
        "hooks",
      );
    planner = new Planner(dialectOf(options, isWriting, entryTypes, targets));
    planners.set(key, planner);
  }
  return planner;
}
