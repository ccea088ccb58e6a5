import type { Segment } from "../message/message.ts";
import { allocateSpan, createMessage } from "../message/space.ts";
import { fault, link, type Span, zeroPastElements } from "../message/span.ts";
import { bytesAt, wordAligned } from "../wire/bytes.ts";
import { CAPABILITY, COMPOSITE_LIST, ROOT_SLOT, STRUCT, VOID_LIST } from "../wire/constants.ts";
import { isNull } from "../wire/pointer.ts";
import { chargeWords } from "./budget.ts";
import { copyData } from "./copy.ts";
import { walk } from "./walk.ts";

/**
 * One unframed segment in preorder, with each struct trimmed. The canonical form has no capabilities, but a comparison
 * can keep them. The result is a view.
 */
export function canonicalBytes(root: Span | undefined, keepCapabilities: boolean): Uint8Array {
  const segment = createMessage({});
  const copy = (source: Span, slot: number): Span => {
    if (source.elementSize === CAPABILITY && !keepCapabilities) {
      throw fault("bad-pointer", "a capability has no canonical form", source);
    }
    chargeWords(source);
    const target = allocateTrimmed(source, segment);
    copyData(source, target);
    zeroPastElements(target, target.end);
    link(slot, target);
    return target;
  };
  if (root) {
    walk(root, copy(root, ROOT_SLOT), (child, { context: { at, stride, dataSize, pointers }, element, pointer }) =>
      // Shared memory can gain a pointer after its struct was measured.
      pointer < pointers ? copy(child, at + element * stride + dataSize + pointer * 8) : undefined,
    );
  }
  return bytesAt(segment.view, ROOT_SLOT, segment.end - ROOT_SLOT);
}

function allocateTrimmed(source: Span, segment: Segment): Span {
  const { elementSize, count, dataSize, pointers, stride } = source;
  if (elementSize !== STRUCT && elementSize !== COMPOSITE_LIST)
    return allocateSpan(segment, Math.max(elementSize, VOID_LIST), count, dataSize, pointers);
  const { view } = source.segment;
  let usedSize = 0;
  let usedPointers = 0;
  for (let index = 0; index < count && (usedSize < dataSize || usedPointers < pointers); index++) {
    const at = source.at + index * stride;
    let lastByte = dataSize;
    while (lastByte > usedSize && !view.getUint8(at + lastByte - 1)) lastByte--;
    if (lastByte > usedSize) usedSize = wordAligned(lastByte);
    let lastPointer = pointers;
    while (lastPointer > usedPointers && isNull(view, at + dataSize + (lastPointer - 1) * 8)) lastPointer--;
    usedPointers = lastPointer;
  }
  return allocateSpan(segment, elementSize, count, usedSize, usedPointers);
}
