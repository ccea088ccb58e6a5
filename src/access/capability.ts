// Interfaces as types. A capability is a client in a message that has a table, and an index in any other. All that makes
// calls is in the table, so a program with no calls has none of it.

import { integer } from "../descriptor/checks.ts";
import type { InterfaceDescriptor, PointerType } from "../descriptor/type.ts";
import { SamebytesError } from "../error.ts";
import { INTERNALS } from "../internals.ts";
import type { Segment } from "../message/message.ts";
import { resolve, wrongKind } from "../message/span.ts";
import { CAPABILITY } from "../wire/constants.ts";
import { putPointer } from "../wire/pointer.ts";
import type { PointerTypeOf } from "./blobs.ts";

export function isClient(value: unknown): boolean {
  return (value as { $kind?: unknown } | null | undefined)?.$kind === "client";
}

function capability(descriptor?: InterfaceDescriptor): PointerTypeOf<number | null> {
  const read = (segment: Segment, slot: number, depth: number, path: string): unknown => {
    const span = resolve(segment, slot, depth, path);
    if (span && span.elementSize !== CAPABILITY) throw wrongKind("a capability", span);
    const index = span?.count ?? null;
    return segment.message.capabilities?.clientAt(index, $type) ?? index;
  };
  const $type: PointerType = {
    $internals: INTERNALS,
    kind: "Capability",
    interface: descriptor,
    get: (lease, slot, depth, path) => read(lease.segmentAt(slot, path), slot, depth, path),
    read,
    write(segment, slot, value, _depth, key) {
      const table = segment.message.capabilities;
      if (!table && isClient(value))
        throw new SamebytesError("wrong-type", "a client can only be in the parameters or results of a call", key);
      const index = value === null ? null : table ? table.add(value, $type, key) : integer(value, 0, 0xffffffff, key);
      putPointer(segment.view, slot, index === null ? 0 : 3, index ?? 0);
    },
  };
  return { $type };
}

/** A capability of any interface. */
export const Capability: PointerTypeOf<number | null> = /* @__PURE__ */ capability();

export function defineInterface<Interface>(descriptor: InterfaceDescriptor): Interface {
  return capability(descriptor) as Interface;
}

const named = /* @__PURE__ */ new Map<string, PointerTypeOf<number | null>>();

/** For generated code that has no methods. It is the same each time, so that it binds a generic struct to one class. */
export function capabilityOf(name: string, id: bigint): PointerTypeOf<number | null> {
  const key = `${id} ${name}`;
  const handle = named.get(key) ?? capability({ name, id, methods: () => [] });
  named.set(key, handle);
  return handle;
}
