// Constants, and the defaults of pointer fields. Each is built once, in a message that cannot be written to.

import { helperName } from "../../descriptor/fields.ts";
import type { FieldType, PointerType, TypeOf } from "../../descriptor/type.ts";
import { typeOf } from "../../descriptor/type.ts";
import { leaseOf } from "../../message/lease.ts";
import type { Message, Segment } from "../../message/message.ts";
import { newMessage } from "../../message/message.ts";
import { createMessage, seal } from "../../message/space.ts";
import { allocateView } from "../../wire/bytes.ts";
import { ABSENT, ROOT_SLOT } from "../../wire/constants.ts";

function frozen(type: PointerType, value: unknown, path: string, advice: string): Segment {
  const segment = createMessage({ maxDepth: 2 ** 20 });
  type.write(segment, ROOT_SLOT, value, 0, path);
  seal(segment);
  segment.message.readOnly = advice;
  return segment;
}

/** What to tell someone who writes through the default of the field at `path`. An unbound pointer has no `$init` method. */
export function unsetAdvice(path: string, canInit: boolean): string {
  const remedy = canInit ? `call ${helperName("init", path.slice(path.lastIndexOf(".") + 1))}` : "assign it a value";
  return `${path} is unset and its default is read-only: first ${remedy}`;
}

/** The read-only home of what a null pointer reads as. It ends where it starts, since such a struct lies in no message. */
export function unsetSegment({ dataSize }: { readonly dataSize: number }, advice: string, owner?: Message): Segment {
  const segment = newMessage(allocateView(dataSize), 0, 0, 0, { trusted: true });
  segment.message.readOnly = advice;
  segment.message.capabilities = owner?.capabilities?.empty;
  return segment;
}

const defaults = /* @__PURE__ */ new WeakMap<FieldType, Segment>();

/** The message whose root is the field's default. */
export function defaultSegment(field: FieldType): Segment {
  let segment = defaults.get(field);
  if (!segment) {
    segment = frozen(
      field.type as PointerType,
      field.makeDefault?.(),
      field.path,
      unsetAdvice(field.path, !field.type.kind.startsWith("Any")),
    );
    defaults.set(field, segment);
  }
  return segment;
}

export function defaultOf(field: FieldType, owner?: Message): unknown {
  let segment = defaultSegment(field);
  if (owner?.capabilities) {
    const { view, start, end, message } = segment;
    segment = newMessage(view, 0, start, end, message.options);
    segment.message.readOnly = message.readOnly;
    segment.message.capabilities = owner.capabilities.empty;
  }
  return (field.type as PointerType).get(leaseOf(segment), ROOT_SLOT, 1, field.path);
}

let nowhere: Segment | undefined;

/** What an accessor gives for a field whose pointer is null, as fresh plain data. */
export function unsetData(field: FieldType): unknown {
  const type = field.type as PointerType;
  if (field.makeDefault) return type.read(defaultSegment(field), ROOT_SLOT, 0, field.path);
  nowhere ??= unsetSegment({ dataSize: 0 }, "");
  return type.read(nowhere, ABSENT, 0, field.path);
}

export function constant<T>(name: string, make: () => readonly [type: TypeOf, value: unknown]): T {
  const [handle, value] = make();
  const type = typeOf(handle) as PointerType;
  // Only a struct is at the depth of a root: the elements of a list would pass for one.
  return type.get(
    leaseOf(frozen(type, value, name, `${name} is a constant`)),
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
