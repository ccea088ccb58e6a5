// A list of entries whose plain data is a Map. Its accessor is a list like any other.

import type { Reshaping } from "../../descriptor/representation.ts";
import type { FieldType, ListType } from "../../descriptor/type.ts";
import { type Key, SamebytesError } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import type { Span } from "../../message/span.ts";
import { unsetData } from "../read/defaults.ts";
import type { StructType } from "../struct-type.ts";
import { ListOf } from "./list-type.ts";
import { structElements } from "./structs.ts";

interface Entry {
  readonly key?: unknown;
  readonly value?: unknown;
}

/** An engine's Map takes no more. */
export const MAX_KEYS = 2 ** 24;

function reshaping(entry: StructType): Reshaping {
  const unset = (name: string): unknown => unsetData(entry.fields.find((field) => field.name === name) as FieldType);
  return {
    name: "map",
    fromStored(data, path) {
      const entries = data as readonly Entry[];
      if (entries.length > MAX_KEYS) throw new SamebytesError("too-large", `a Map takes ${MAX_KEYS} keys`, path);
      // In protobuf, the last entry of a key is the one that counts.
      const mayRepeat = entry.mapping?.["formats.protobufMap"] !== undefined;
      const map = new Map();
      for (let index = 0; index < entries.length; index++) {
        const { key = unset("key"), value = unset("value") } = entries[index] as Entry;
        if (map.set(key, value).size <= index && !mayRepeat)
          throw new SamebytesError("wrong-type", `a Map would lose an entry, as the key ${key} is there twice`, path);
      }
      return map;
    },
    toStored(given) {
      // Not by instanceof: it may come from another realm.
      if ((given as Map<unknown, unknown> | undefined)?.[Symbol.toStringTag] !== "Map") return given;
      const entries: Entry[] = [];
      for (const [key, value] of given as Map<unknown, unknown>) entries.push({ key, value });
      return entries;
    },
  };
}

class MapList extends ListOf<StructType> {
  declare readonly representation: Reshaping;

  constructor(entry: StructType) {
    // The entry's own list stays the one that gives an array.
    const { list } = entry;
    super(entry, structElements(entry));
    entry.list = list;
    this.representation = reshaping(entry);
  }

  override read(segment: Segment, slot: number, depth: number, path: string): unknown {
    return this.representation.fromStored(super.read(segment, slot, depth, path), path);
  }

  override readAll(span: Span): unknown {
    return this.representation.fromStored(super.readAll(span), span.path);
  }

  override write(segment: Segment, slot: number, value: unknown, depth: number, key: Key): void {
    super.write(segment, slot, this.representation.toStored(value), depth, key);
  }
}

const lists = /* @__PURE__ */ new WeakMap<StructType, ListType>();

/** The entry has the fields `key` and `value`, and no others. */
export function mapList({ $type }: { readonly $type: StructType }): ListType {
  if (!lists.has($type)) lists.set($type, new MapList($type));
  return lists.get($type) as ListType;
}
