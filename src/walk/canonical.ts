import type { Segment } from "../message/message.ts";
import { allocateSpan, createMessage } from "../message/space.ts";
import { fault, link, type Span, zeroPastElements } from "../message/span.ts";
import { bytesAt, wordAligned } from "../wire/bytes.ts";
import { CAPABILITY, COMPOSITE_LIST, ROOT_SLOT, STRUCT } from "../wire/constants.ts";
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
    if (source.shape === CAPABILITY && !keepCapabilities) {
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
    walk(root, copy(root, ROOT_SLOT), (child, { context: { at, stride, size, pointers }, element, pointer }) =>
      // Shared memory can gain a pointer after its struct was measured.
      pointer < pointers ? copy(child, at + element * stride + size + pointer * 8) : undefined,
    );
  }
  return bytesAt(segment.view, ROOT_SLOT, segment.end - ROOT_SLOT);
}

function allocateTrimmed(source: Span, segment: Segment): Span {
  const { shape, count, size, pointers, stride } = source;
  if (shape !== STRUCT && shape !== COMPOSITE_LIST) return allocateSpan(segment, shape, count, size, pointers);
  const { view } = source.segment;
  let usedSize = 0;
  let usedPointers = 0;
  for (let index = 0; index < count && (usedSize < size || usedPointers < pointers); index++) {
    const at = source.at + index * stride;
    let lastByte = size;
    while (lastByte > usedSize && !view.getUint8(at + lastByte - 1)) lastByte--;
    if (lastByte > usedSize) usedSize = wordAligned(lastByte);
    let lastPointer = pointers;
    while (lastPointer > usedPointers && isNull(view, at + size + (lastPointer - 1) * 8)) lastPointer--;
    usedPointers = lastPointer;
  }
  return allocateSpan(segment, shape, count, usedSize, usedPointers);
}
