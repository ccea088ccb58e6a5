import { isActive, isList, isStruct, segmentOf, slotOf } from "../access/accessor.ts";
import { getBytes } from "../access/blobs.ts";
import { badIndex, isIndex, spanOfList } from "../access/lists/list.ts";
import { elementSlot } from "../access/lists/list-type.ts";
import type { DataOf, List, Struct } from "../access/public-types.ts";
import { badValue } from "../error.ts";
import { isNull } from "../wire/pointer.ts";
import { utf8Of } from "../wire/text.ts";

type TextFields<Data> = Data extends unknown
  ? { [Name in keyof Data]-?: string extends Data[Name] ? Name : never }[keyof Data]
  : never;

/**
 * The bytes of a Text as they are stored, without the NUL, for text that may not be UTF-8. An inactive member of a union
 * has none. Like Data, this is a view, which in a message that grows lasts until the next write that allocates.
 */
export function textBytes(list: List<string>, index: number): Uint8Array;
export function textBytes<T extends Struct>(struct: T, field: TextFields<DataOf<T>>): Uint8Array;
export function textBytes(holder: unknown, key: unknown): Uint8Array {
  if (isList(holder) && holder.$type.element.kind === "Text") {
    const span = spanOfList(holder);
    if (!isIndex(key as number, span.count)) throw badIndex(span.count, span.path, key);
    return getBytes(span.segment, elementSlot(span, key as number), true, span.path);
  }
  if (!isStruct(holder)) throw badValue("a struct or a list of Text", holder);
  const field = holder.$type.fields.find(({ name }) => name === key);
  if (field?.type.kind !== "Text") throw badValue("the name of a Text field", key, holder.$type.name, "unknown-name");
  const segment = segmentOf(holder);
  if (!isActive(holder, segment, field)) return new Uint8Array();
  const slot = slotOf(holder, field);
  if (isNull(segment.view, slot)) return utf8Of((field.makeDefault?.() as string | undefined) ?? "");
  return getBytes(segment, slot, true, field.path);
}
