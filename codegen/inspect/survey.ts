// A walk that knows what each object is, and goes on past damage.

import { structList } from "../../src/access/lists/structs.ts";
import { followBytes } from "../../src/access/read/follow.ts";
import type { StructType } from "../../src/access/struct-type.ts";
import { type Part, pointerPart } from "../../src/descriptor/parts.ts";
import type { PointerType, RuntimeType } from "../../src/descriptor/type.ts";
import { SamebytesError } from "../../src/error.ts";
import { leaseOf } from "../../src/message/lease.ts";
import type { Message } from "../../src/message/message.ts";
import { type Extent, isZeroSizeList, type Span } from "../../src/message/span.ts";
import { type Frame, rootHolder, walk } from "../../src/walk/walk.ts";
import { STRUCT } from "../../src/wire/constants.ts";
import type { Fault } from "./messages.ts";
import { describeChain } from "./pointers.ts";

/** An object, and how it was reached. The first of a message is its root pointer. */
export interface Found {
  readonly span: Span;
  /** Undefined where there is no schema, or the schema does not say, or the object is not what it says. */
  readonly type: RuntimeType | undefined;
  readonly parent: Found | undefined;
  readonly element: number;
  /** Its pointer's name in the parent's element. Empty in a list of pointers. */
  readonly name: string;
  /** The field that its bytes count for. Undefined with no schema. */
  readonly field: string | undefined;
}

export const UNKNOWN_FIELDS = "(fields that the schema lacks)";
export const INACTIVE = "(garbage: left by inactive union members)";

/** The struct that an object is, or that its elements are. */
export function structOf({ type }: Found): StructType | undefined {
  const struct = type?.element ?? type;
  return struct?.kind === "struct" ? (struct as StructType) : undefined;
}

export function elementPath(found: Found, element: number): string {
  let path = "";
  let index = element;
  for (let each = found; each.parent; each = each.parent) {
    path = each.name + (each.span.elementSize === STRUCT || index < 0 ? "" : `[${index}]`) + path;
    index = each.element;
  }
  return path.length > 160 ? `${path.slice(0, 60)}…${path.slice(-90)}` : path;
}

export const pathOf = (found: Found): string => elementPath(found, -1);

/** What the schema says of one pointer of an object. */
export function slotIn(found: Found, element: number, index: number): Pick<Found, "type" | "name" | "field"> {
  const { span, type, field } = found;
  const struct = structOf(found);
  if (!found.parent) return { type: type?.element, name: type?.element?.name ?? "root", field };
  if (struct) {
    const part: Part | string = pointerPart(struct, span, span.at + element * span.stride, index);
    if (typeof part !== "string") return { type: part.field?.type, name: `.${part.name}`, field: part.path };
    return { type: undefined, name: `.(pointer ${index})`, field: part === "inactive" ? INACTIVE : UNKNOWN_FIELDS };
  }
  const isElement = span.elementSize !== STRUCT && span.stride === 8;
  const elementType = index === 0 && type?.element?.bits === undefined ? type?.element : undefined;
  return { type: elementType, name: isElement ? "" : `.(pointer ${index})`, field };
}

/** One bit for each word of a message: whether an object lies there. */
export class Claims {
  readonly #bits: Uint8Array;

  constructor(bytes: number) {
    this.#bits = new Uint8Array(bytes / 64 + 1);
  }

  has(offset: number): boolean {
    return ((this.#bits[(offset / 64) | 0] as number) & (1 << ((offset / 8) & 7))) !== 0;
  }

  /** Gives the first word that is taken already, and then claims none. */
  claim({ start, end }: Pick<Extent, "start" | "end">): number | undefined {
    for (let at = start; at < end; at += 8) if (this.has(at)) return at;
    for (let at = start; at < end; at += 8) (this.#bits[(at / 64) | 0] as number) |= 1 << ((at / 8) & 7);
    return undefined;
  }
}

interface Surveyor {
  object(found: Found): void;
  /** It is lazy, because a damaged message can have any number. */
  fault(describe: () => Fault): void;
}

/** The reason why an accessor of the type would refuse the pointer, if it would. */
function refusal(type: RuntimeType, { owner, slot, depth }: Span): string | undefined {
  try {
    if (type.kind === "Text" || type.kind === "Data") followBytes(owner, slot, type.kind === "Text", "");
    else (type as PointerType).get(leaseOf(owner), slot, depth - 1, "");
    return undefined;
  } catch (error) {
    if (error instanceof SamebytesError) return error.reason;
    throw error;
  }
}

/** Past this many overlaps, looking for each one's first word could take time out of proportion to the message. */
const MAX_OVERLAPS = 100;

export function survey(message: Message, rootType: StructType | undefined, claims: Claims, surveyor: Surveyor): void {
  const holder = rootHolder(message, 0);
  const type: RuntimeType | undefined = rootType && structList({ $type: rootType });
  const root: Found = { span: holder, type, parent: undefined, element: 0, name: "", field: rootType?.name };
  claims.claim(holder);
  surveyor.object(root);
  const inFile = (at: number): number => at - message.origin;
  let zeroSize = 0;
  let overlaps = 0;
  const slotAt = ({ span: { at, stride, dataSize }, element, pointer }: Frame<Found>): number =>
    at + element * stride + dataSize + pointer * 8;
  const report = (frame: Frame<Found>, reason: string): void => {
    const { context: parent, element, pointer } = frame;
    const slot = slotAt(frame);
    surveyor.fault(() => ({
      offset: inFile(slot),
      path: elementPath(parent, element) + slotIn(parent, element, pointer).name,
      reason: `${reason}; it is ${describeChain(parent.span.segment, slot)}`,
    }));
  };
  const recover = (error: unknown, frame: Frame<Found>): void => {
    if (!(error instanceof SamebytesError)) throw error;
    if (overlaps >= MAX_OVERLAPS) return;
    const { view, start, end } = frame.span.segment;
    const isNear = error.code === "out-of-bounds" && (view.getUint8(slotAt(frame)) & 3) !== 2;
    report(frame, error.reason + (isNear ? ` of its segment, bytes ${inFile(start)} to ${inFile(end)}` : ""));
  };
  const visit = (span: Span, frame: Frame<Found>): Found | undefined => {
    if (overlaps >= MAX_OVERLAPS) return undefined;
    const taken = claims.claim(span) ?? (span.pad && claims.claim(span.pad));
    if (taken !== undefined) {
      overlaps++;
      report(frame, `the pointer leads to byte ${inFile(taken)}, where another object lies`);
      return undefined;
    }
    if (isZeroSizeList(span) && zeroSize <= message.maxZeroSize && zeroSize + span.count > message.maxZeroSize)
      report(frame, "with this list, the message is over maxZeroSizeElements");
    if (isZeroSizeList(span)) zeroSize += span.count;
    const { context: parent, element, pointer } = frame;
    const { type: expected, name, field } = slotIn(parent, element, pointer);
    const reason = expected && refusal(expected, span);
    if (reason) report(frame, reason);
    const found = { span, type: reason ? undefined : expected, parent, element, name, field };
    surveyor.object(found);
    return found;
  };
  walk(holder, root, visit, { recover });
}
