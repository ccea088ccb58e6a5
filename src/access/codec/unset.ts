// What the code of `decoder.ts` calls for a null pointer, where it fills in defaults. `read/fill-defaults.ts` has the rules.

import type { FieldType, RuntimeType } from "../../descriptor/type.ts";
import { newMessage, type Segment } from "../../message/message.ts";
import { unusual } from "../../quick/pace.ts";
import { allocateView } from "../../wire/bytes.ts";
import { filledDefault } from "../read/fill-defaults.ts";
import { expand } from "./reading.ts";

export type ReadFields = (at: number, size: number, pointers: number, depth: number, discriminant: number) => object;

/** Far more than a schema nests in practice, and far less than the general code allows. */
const MAX_HOLDERS = 32;

/** The structs whose unset fields are being made, outermost first. */
const holders: RuntimeType[] = [];

/** A struct that stores nothing reads as its defaults. */
export function unsetStruct(read: ReadFields, type: RuntimeType, holder: RuntimeType, bytes: number): unknown {
  if (type === holder || holders.includes(type)) return undefined;
  expand(bytes);
  if (holders.length >= MAX_HOLDERS) unusual();
  holders.push(holder);
  try {
    return read(0, 0, 0, 0, 0);
  } finally {
    holders.pop();
  }
}

let account: Segment | undefined;

/** For what is rare, such as a default that the schema gives. */
export function unsetOther(field: FieldType, holder: RuntimeType): unknown {
  account ??= newMessage(allocateView(0), 0, 0, 0, {});
  account.message.expansion = 0;
  const value = filledDefault(field, [...holders, holder], account);
  expand(account.message.expansion);
  return value;
}
