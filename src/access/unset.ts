import { Message, NO_OPTIONS, Segment } from "../wire/message.ts";

const unsetSegments = /* @__PURE__ */ new Map<string, Segment>();

/** What to tell someone who writes through the default of the field at `path`. */
export function unsetAdvice(path: string): string {
  const name = path.slice(path.lastIndexOf(".") + 1);
  return `${path} is unset and its default is read-only: first call $init${name.replace(/./, (c) => c.toUpperCase())}`;
}

/** The empty, read-only home of what a null pointer reads as. */
export function unset(path: string): Segment {
  let segment = unsetSegments.get(path);
  if (!segment) {
    segment = new Segment(new Message(0, 0, NO_OPTIONS), new DataView(new ArrayBuffer(0)), 0, 0);
    segment.message.readOnly = unsetAdvice(path);
    segment.message.trusted = true;
    unsetSegments.set(path, segment);
  }
  return segment;
}
