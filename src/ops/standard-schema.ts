// A struct as a validator in the Standard Schema interface, version 1, which libraries for forms and routers take.

import { isStruct } from "../access/accessor.ts";
import type { Filled } from "../access/derived-types.ts";
import type { Accessor, DataOf } from "../access/public-types.ts";
import { type DecodeOptions, type EncodeOptions, encode, type StructClass } from "../access/struct-class.ts";
import { type Plain, structTypeOf } from "../access/struct-type.ts";
import { own } from "../descriptor/checks.ts";
import { reshapingOf } from "../descriptor/representation.ts";
import type { ScalarType } from "../descriptor/scalars.ts";
import { valueOfRaw } from "../descriptor/slots.ts";
import { hasFields, isPointer, type PointerType, type RuntimeType } from "../descriptor/type.ts";
import { checkedOptions, isOurError, type Key, type SamebytesError } from "../error.ts";
import { openFramed } from "../message/open.ts";

/** The options of `standardSchema`. */
export interface StandardSchemaOptions extends Pick<EncodeOptions, "strict">, Pick<DecodeOptions, "defaults"> {}

interface Issue {
  readonly message: string;
  readonly path: readonly Key[];
}

/** What `standardSchema` gives. */
export interface StandardSchema<Input, Output> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: "samebytes";
    readonly validate: (
      value: unknown,
    ) => { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };
    /** For the type checker only. */
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

const MAX_ISSUES = 100;

/** Each level writes all below it again. Past this one, a part has one issue however many faults it has. */
const MAX_SEARCH_DEPTH = 16;

/** Why a value cannot be written and read back, if it cannot. */
function faultIn(type: RuntimeType, value: unknown, options: EncodeOptions): SamebytesError | undefined {
  try {
    if (type.bits !== undefined) valueOfRaw(type as ScalarType, (type as ScalarType).check(value, ""), "");
    else {
      const first = openFramed(encode(type as PointerType, value, options, ""), { trusted: true });
      (type as PointerType).read(first, first.start, 0, "");
    }
    return undefined;
  } catch (error) {
    if (isOurError(error)) return error;
    throw error;
  }
}

type Part = readonly [keys: readonly Key[], type: RuntimeType, value: unknown];

/** Not by its prototype: a form's parser may give an object with none, and a test runner one from another realm. */
const isA = (name: "Map" | "Object", value: unknown): boolean =>
  Object.prototype.toString.call(value) === `[object ${name}]` && !isStruct(value);

function* partsOf(type: RuntimeType, value: unknown): Generator<Part> {
  const { element } = type;
  if (hasFields(element) && type.representation && isA("Map", value)) {
    for (const [key, each] of value as Map<unknown, unknown>)
      for (const [, inner, part] of partsOf(element, { key, value: each }))
        yield [[typeof key === "number" ? key : String(key)], inner, part];
  } else if (element && Array.isArray(value))
    for (const [index, each] of value.entries()) yield [[index], element, each];
  else if (hasFields(type) && isA("Object", value)) {
    for (const field of type.fields) {
      const given = own(value as Plain, field.name);
      const member = reshapingOf(field.type)?.member;
      const mayBeNull = member || isPointer(field.type) || field.discriminant !== undefined;
      if (given !== undefined && !(given === null && mayBeNull)) yield [[field.name], (member ?? field).type, given];
    }
  }
}

/** Writing stops at the first fault, and a form shows them all. So each part of a bad value is tried by itself. */
function addIssues(issues: Issue[], [path, type, value]: Part, options: EncodeOptions): void {
  const fault = faultIn(type, value, options);
  if (!fault) return;
  const { length } = issues;
  if (path.length < MAX_SEARCH_DEPTH && fault.code !== "too-deep") {
    for (const [keys, inner, part] of partsOf(type, value)) {
      if (issues.length >= MAX_ISSUES) return;
      addIssues(issues, [[...path, ...keys], inner, part], options);
    }
  }
  if (issues.length > length) return;
  const rest = (fault.path?.match(/[^.[\]]+/g) ?? []).map((key) => (/^\d+$/.test(key) ? Number(key) : key));
  issues.push({ message: fault.reason, path: [...path, ...rest] });
}

type InputFor<T> = T extends Accessor<unknown, infer Input> ? Input : never;

/** A validator that takes what `encode` does, and gives what `decode` then would, or else the faults with their paths. */
export function standardSchema<T>(
  Type: StructClass<T>,
  options: StandardSchemaOptions & { readonly defaults: true },
): StandardSchema<InputFor<T>, Filled<T>>;
export function standardSchema<T>(
  Type: StructClass<T>,
  options?: StandardSchemaOptions,
): StandardSchema<InputFor<T>, DataOf<T>>;
export function standardSchema(
  Type: StructClass<unknown>,
  options: StandardSchemaOptions = {},
): StandardSchema<unknown, unknown> {
  const type = structTypeOf(Type);
  const { strict, defaults } = checkedOptions(options);
  const validate: StandardSchema<unknown, unknown>["~standard"]["validate"] = (value) => {
    try {
      return { value: Type.decode(Type.encode(value, { strict }), { defaults }) };
    } catch (error) {
      if (!isOurError(error)) throw error;
      const issues: Issue[] = [];
      addIssues(issues, [[], type, value], { strict });
      return { issues: issues.length ? issues : [{ message: error.reason, path: [] }] };
    }
  };
  return { "~standard": { version: 1, vendor: "samebytes", validate } };
}
