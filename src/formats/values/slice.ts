import { bytesAt, checkAttached, viewOf } from "../../wire/bytes.ts";
import { decodeText, utf8Of } from "../../wire/text.ts";

const NOTHING = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(0));

/** Bytes that lie somewhere. A reader hands over the same one each time, so it is good only until the next call. */
export class Slice {
  view: DataView = NOTHING;
  at = 0;
  length = 0;

  set(view: DataView, at: number, length: number): this {
    this.view = view;
    this.at = at;
    this.length = length;
    return this;
  }

  setBytes(bytes: Uint8Array): this {
    checkAttached(bytes);
    return this.set(viewOf(bytes), 0, bytes.length);
  }

  setText(text: string): this {
    return this.setBytes(utf8Of(text));
  }

  toString(): string {
    return decodeText(this.view, this.at, this.length);
  }

  /** For an error's message. */
  quoted(): string {
    return quoted(decodeText(this.view, this.at, Math.min(this.length, 200)));
  }
}

/** Text from the input, cut short, and with nothing in it that a terminal would act on. */
export function quoted(text: string): string {
  const spell = (unsafe: string): string => `\\u${unsafe.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text).replace(/[\p{Cc}\p{Cf}]/gu, spell);
}

/** Unlike `copyBytes`, this is quick for a short run of any length. */
export function copyBlob(from: DataView, at: number, to: DataView, target: number, length: number): void {
  if (length > 160) {
    bytesAt(to, target, length).set(bytesAt(from, at, length));
    return;
  }
  let done = 0;
  for (; done + 4 <= length; done += 4) to.setInt32(target + done, from.getInt32(at + done, true), true);
  for (; done < length; done++) to.setUint8(target + done, from.getUint8(at + done));
}
