import { newMessage, type Segment } from "../message/message.ts";

/** What to tell someone who writes through the default of the field at `path`. An unbound pointer has no `$init` method. */
export function unsetAdvice(path: string, canInit: boolean): string {
  const name = path.slice(path.lastIndexOf(".") + 1).replace(/./, (first) => first.toUpperCase());
  return `${path} is unset and its default is read-only: first ${canInit ? `call $init${name}` : "assign it a value"}`;
}

const NOTHING = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(0));

function emptySegment(advice: string): Segment {
  const segment = newMessage(NOTHING, 0, 0, 0, { trusted: true });
  segment.message.readOnly = advice;
  return segment;
}

/** Paths outlive their schemas here, so the cache starts again when it is this large. */
const MAX_CACHED = 1024;
const cached = /* @__PURE__ */ new Map<string, Segment>();

/** The empty, read-only home of what a null pointer reads as. */
export function unset(path: string): Segment {
  let segment = cached.get(path);
  if (!segment) {
    if (cached.size === MAX_CACHED) cached.clear();
    segment = emptySegment(unsetAdvice(path, true));
    cached.set(path, segment);
  }
  return segment;
}

export function unsetUnbound(path: string): Segment {
  return emptySegment(unsetAdvice(path, false));
}
