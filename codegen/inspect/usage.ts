// Where the bytes go. Every byte of a file counts once.

import { isPresent, partsOf, pointerPart } from "../../src/descriptor/parts.ts";
import { BYTE_LIST, CAPABILITY, COMPOSITE_LIST, STRUCT } from "../../src/wire/constants.ts";
import { type Found, INACTIVE, structOf, UNKNOWN_FIELDS } from "./survey.ts";

export const FRAMING = "(headers, root pointers and landing pads)";
export const UNREACHED = "(garbage: no pointer leads there)";

export const unusedIn = (struct: string | undefined): string => `${struct} (padding and unused slots)`;

/** What the bytes of an object that is no known struct count for. */
export function shareOf({ span: { elementSize }, field, parent }: Found, isPointer: boolean): string {
  if (!parent) return FRAMING;
  if (field) return field;
  if (isPointer) return "(pointers)";
  return elementSize === BYTE_LIST
    ? "(text and bytes)"
    : elementSize >= COMPOSITE_LIST
      ? "(data of structs)"
      : "(lists of numbers)";
}

export class Usage {
  readonly #bits = new Map<string, number>();

  add(name: string, bytes: number): void {
    if (bytes) this.#bits.set(name, (this.#bits.get(name) ?? 0) + bytes * 8);
  }

  get garbage(): number {
    return ((this.#bits.get(UNREACHED) ?? 0) + (this.#bits.get(INACTIVE) ?? 0)) / 8;
  }

  /** Largest first. */
  get shares(): [name: string, bytes: number][] {
    return [...this.#bits].map(([name, bits]): [string, number] => [name, bits / 8]).sort((a, b) => b[1] - a[1]);
  }

  addObject(found: Found): void {
    const { span } = found;
    const { pad, elementSize, count, stride, pointers } = span;
    if (pad) this.add(FRAMING, pad.end - pad.start);
    if (elementSize === CAPABILITY) return;
    const struct = structOf(found);
    const inStructs = struct && found.parent ? count * stride : 0;
    const inPointers = inStructs ? 0 : count * pointers * 8;
    this.add(shareOf(found, true), inPointers);
    this.add(shareOf(found, false), span.end - span.start - inStructs - inPointers);
    if (!struct || !inStructs) return;

    // Without a union, all elements are alike.
    const { data, hasUnion } = partsOf(struct);
    const weight = hasUnion || elementSize === STRUCT ? 1 : count;
    const unused = unusedIn(struct.name);
    for (let element = 0; element < count; element += weight) {
      const at = span.at + element * stride;
      let left = Math.min(span.dataSize, struct.dataSize);
      this.add(UNKNOWN_FIELDS, (span.dataSize - left) * weight);
      for (const part of data) {
        if (!isPresent(part, span, at)) continue;
        this.add(part.path, (part.bits / 8) * weight);
        left -= part.bits / 8;
      }
      this.add(unused, left * weight);
      for (let index = 0; index < pointers; index++) {
        const part = pointerPart(struct, span, at, index);
        this.add(part === "unknown" ? UNKNOWN_FIELDS : part === "inactive" ? unused : part.path, 8 * weight);
      }
    }
  }
}
