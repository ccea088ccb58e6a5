// What the bytes of one word mean. Text from the message is quoted here, and made safe by whoever shows it.

import { counted } from "../../schema/print/text.ts";
import type { StructType } from "../../src/access/struct-type.ts";
import { isPresent, type Part, partsOf } from "../../src/descriptor/parts.ts";
import { nameOf } from "../../src/descriptor/scalars.ts";
import { loadScalar } from "../../src/descriptor/slots.ts";
import type { ListType, RuntimeType } from "../../src/descriptor/type.ts";
import { loadDiscriminant } from "../../src/descriptor/type.ts";
import { floatText } from "../../src/formats/text/floats.ts";
import { isContinuation } from "../../src/formats/values/utf8.ts";
import { leaseOf } from "../../src/message/lease.ts";
import type { Span } from "../../src/message/span.ts";
import { BIT_LIST, BYTE_LIST, STRUCT } from "../../src/wire/constants.ts";
import { segmentCount } from "../../src/wire/frame.ts";
import { decodeText } from "../../src/wire/text.ts";
import { describePointer, structShape } from "./pointers.ts";
import { elementPath, type Found, INACTIVE, pathOf, slotIn, structOf, UNKNOWN_FIELDS } from "./survey.ts";
import { FRAMING, shareOf, unusedIn } from "./usage.ts";

/** Some bytes of a word. Several may share a byte, as Bools do. */
export interface Meaning {
  readonly start: number;
  readonly end: number;
  /** The struct or the list that they are in. Empty for what is in none. */
  readonly subject: string;
  /** What they are within it, such as `.name`. */
  readonly name: string;
  readonly text: string;
  /** Their row in the table of where the bytes go. */
  readonly share: string;
}

export function wholeWord(start: number, text: string, share: string, subject = "", name = ""): Meaning {
  return { start, end: start + 8, subject, name, text, share };
}

export function headerMeanings(view: DataView, word: number): Meaning[] {
  const count = segmentCount(view, 0);
  return [word, word + 4].flatMap((at) => {
    const index = at / 4 - 1;
    const text =
      index < 0 ? counted(count, "segment") : `segment ${index} has ${counted(view.getUint32(at, true), "word")}`;
    return index < count ? [{ start: at, end: at + 4, subject: "header", name: "", text, share: FRAMING }] : [];
  });
}

export function padMeaning(found: Found, word: number): Meaning {
  const { segment, start } = found.span.pad as NonNullable<Span["pad"]>;
  return wholeWord(word, `landing pad: ${describePointer(segment, word, word === start)}`, FRAMING, pathOf(found));
}

function valueText(value: unknown, type: RuntimeType | undefined): string {
  return type?.kind.startsWith("Float") ? floatText(value as number, type.bits as number) : String(value);
}

function partText({ owner: { union }, field }: Part, { segment: { view }, dataSize }: Span, at: number): string {
  if (field) return valueText(loadScalar(field, view, at, dataSize), field.type);
  return String(union && nameOf(union.names, loadDiscriminant(view, at, dataSize, union.discriminantAt)));
}

function structData(found: Found, struct: StructType, element: number, word: number): Meaning[] {
  const { span } = found;
  const at = span.at + element * span.stride;
  const subject = elementPath(found, element);
  if (word - at >= struct.dataSize) return [wholeWord(word, "data that the schema lacks", UNKNOWN_FIELDS, subject)];
  const meanings = partsOf(struct)
    .data.filter((part) => at + (part.offset >> 6) * 8 === word && isPresent(part, span, at))
    .map((part) => {
      const start = at + (part.offset >> 3);
      const text = partText(part, span, at);
      return { start, end: start + Math.ceil(part.bits / 8), subject, name: `.${part.name}`, text, share: part.path };
    });
  return meanings.length ? meanings : [wholeWord(word, "unused", unusedIn(struct.name), subject)];
}

/** A character belongs to the word that it starts in. */
function textIn({ segment: { view }, at, count }: Span, word: number): string {
  const end = at + count - (view.getUint8(at + count - 1) ? 0 : 1);
  const boundary = (from: number): number => {
    let next = from;
    while (next < Math.min(end, from + 3) && isContinuation(view.getUint8(next))) next++;
    return next;
  };
  const first = word === at ? at : boundary(word);
  const last = boundary(Math.min(word + 8, end));
  return JSON.stringify(decodeText(view, first, Math.max(0, last - first)));
}

/** Of a list that holds neither pointers nor known structs. */
function elements(found: Found, word: number): Meaning[] {
  const { span, type } = found;
  const { segment, at, count, stride, elementSize } = span;
  const subject = pathOf(found);
  const share = shareOf(found, false);
  const used = {
    start: word,
    end: Math.min(word + 8, elementSize === BIT_LIST ? at + Math.ceil(count / 8) : at + count * stride),
  };
  if (elementSize === BYTE_LIST && !type?.element) {
    const isText = type?.kind === "Text" || (type?.kind !== "Data" && !segment.view.getUint8(at + count - 1));
    return [{ ...used, subject, name: "", text: isText ? textIn(span, word) : "bytes", share }];
  }
  const perByte = elementSize === BIT_LIST ? 8 : 1 / stride;
  const first = (word - at) * perByte;
  const indexes = Array.from({ length: Math.min(count - first, 8 * perByte) }, (_, index) => first + index);
  const list =
    type?.element &&
    ((type as ListType).get(leaseOf(span.owner), span.slot, span.depth - 1, "") as { get(index: number): unknown });
  if (list && elementSize !== BIT_LIST) {
    return indexes.map((index) => {
      const start = at + index * stride;
      return {
        start,
        end: start + stride,
        subject,
        name: `[${index}]`,
        text: valueText(list.get(index), type.element),
        share,
      };
    });
  }
  const text = list ? indexes.map((index) => (list.get(index) ? 1 : 0)).join("") : counted(indexes.length, "value");
  return [{ ...used, subject, name: `[${first}…${indexes.at(-1)}]`, text, share }];
}

export function meaningsIn(found: Found, word: number): Meaning[] {
  const { span, parent } = found;
  const { segment, at, count, dataSize, stride, elementSize } = span;
  if (word < at) {
    const text = `${counted(count, "element")} of ${structShape(segment.view.getUint32(word + 4, true))}`;
    return [wholeWord(word, text, shareOf(found, false), pathOf(found))];
  }
  if (
    elementSize === BIT_LIST ||
    (!span.pointers && stride <= 8 && elementSize < STRUCT && !structOf(found) && stride)
  ) {
    if (elementSize === BIT_LIST || word < at + count * stride) return elements(found, word);
  }
  if (word >= at + count * stride) return [wholeWord(word, "unused", shareOf(found, false), pathOf(found))];
  const struct = parent && structOf(found);
  // Elements narrower than a word are a list of numbers that is read as structs.
  if (struct && stride < 8) return elements({ ...found, type: undefined }, word);
  const element = Math.floor((word - at) / stride);
  const inside = word - at - element * stride;
  if (inside < dataSize && struct) return structData(found, struct, element, word);
  if (inside < dataSize)
    return [wholeWord(word, `data word ${inside / 8}`, shareOf(found, false), elementPath(found, element))];
  const { name, field } = slotIn(found, element, (inside - dataSize) / 8);
  const share = !struct ? shareOf(found, true) : field === INACTIVE ? unusedIn(struct.name) : (field as string);
  const note = struct && field === INACTIVE ? ", of an inactive member" : "";
  return [wholeWord(word, `→ ${describePointer(segment, word)}${note}`, share, elementPath(found, element) + name)];
}
