// Constants, and the defaults of pointer fields. Each is built once, in a message that cannot be written to.

import type { FieldType, PointerType, TypeOf } from "../descriptor/type.ts";
import type { Segment } from "../message/message.ts";
import { createMessage, seal } from "../message/space.ts";
import { markReleased } from "../walk/release.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import type { StructBase } from "./accessor.ts";
import { unsetAdvice } from "./unset.ts";

function frozen(type: PointerType, value: unknown, path: string, advice: string): Segment {
  const segment = createMessage({ maxDepth: 2 ** 20 });
  type.write(segment, ROOT_SLOT, value, 0, path);
  seal(segment);
  segment.message.readOnly = advice;
  // This sends every setter to its slow path, which throws.
  markReleased({ segment, start: segment.start, end: segment.end }, 1);
  return segment;
}

const defaults = /* @__PURE__ */ new WeakMap<FieldType, Segment>();

/** The message whose root is the field's default. */
export function defaultSegment(field: FieldType): Segment {
  let segment = defaults.get(field);
  if (!segment) {
    segment = frozen(
      field.type as PointerType,
      field.fallback?.(),
      field.path,
      unsetAdvice(field.path, !field.type.kind.startsWith("Any")),
    );
    defaults.set(field, segment);
  }
  return segment;
}

export function defaultOf(accessor: StructBase, index: number): unknown {
  const field = accessor.$type.fields[index] as FieldType;
  return (field.type as PointerType).get(defaultSegment(field), ROOT_SLOT, 1, field.path);
}

export function constant<T>(name: string, make: () => readonly [type: TypeOf, value: unknown]): T {
  const [{ $type }, value] = make();
  const type = $type as PointerType;
  // Only a struct is at the depth of a root: the elements of a list would pass for one.
  return type.get(
    frozen(type, value, name, `${name} is a constant`),
    ROOT_SLOT,
    type.kind === "struct" ? 0 : 1,
    name,
  ) as T;
}

/** A constant that is built on first use, because its type is in a module that may not have run yet. */
export function lateConstant<T>(name: string, make: () => readonly [type: TypeOf, value: unknown]): T {
  let built: object | undefined;
  const target = (): object => {
    built ??= constant<object>(name, make);
    return built;
  };
  // A proxy in the prototype chain, unlike one in front, is seen by `console.log`.
  return Object.create(
    new Proxy(
      {},
      {
        get: (_, key) => Reflect.get(target(), key),
        set: (_, key, value) => Reflect.set(target(), key, value),
        has: (_, key) => key in target(),
        getPrototypeOf: () => Object.getPrototypeOf(target()),
      },
    ),
  );
}
