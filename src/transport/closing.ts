// Close codes, and the errors that tell of a close.

import { badValue, type ErrorCode, SamebytesError } from "../error.ts";
import { utf8Of } from "../wire/text.ts";
import type { Framed } from "./framed.ts";

export const NORMAL = 1000;
const GOING_AWAY = 1001;
const NO_CODE = 1005;
/** Never sent: it is what a socket reports when it ends with no close frame. */
export const LOST = 1006;
const INVALID_DATA = 1007;
const MAX_REASON_BYTES = 123;

const FAULT_CODES: Partial<Record<ErrorCode, number>> = { "not-binary": 1003, overflow: 1008, "too-large": 1009 };

export function isNormalClose(code: number): boolean {
  return code === NORMAL || code === GOING_AWAY || code === NO_CODE;
}

export function notBinary(): SamebytesError {
  return new SamebytesError("not-binary", "got a text frame, where a binary one was expected");
}

/** The protocol's code for a fault or, where that is forbidden, the private code that ends in the same digits. */
export function closeCodeFor(fault: SamebytesError, { hasProtocolCodes }: Framed): number {
  return (FAULT_CODES[fault.code] ?? INVALID_DATA) + (hasProtocolCodes ? 0 : 3000);
}

/** Sockets check this too, but each in its own way, and too late if the close has to wait for the connection. */
export function checkClose(code: number, reason: string, { hasProtocolCodes }: Framed): void {
  const isProtocolCode = (code > NORMAL && code <= 1003) || (code >= 1007 && code <= 1014);
  const isAllowed = code === NORMAL || (code >= 3000 && code <= 4999) || (isProtocolCode && hasProtocolCodes);
  if (!Number.isInteger(code) || !isAllowed) {
    throw badValue(
      "a close code that this socket may send, such as 1000 or 3000 to 4999",
      code,
      "code",
      "out-of-range",
    );
  }
  if (typeof reason !== "string") throw badValue("a string", reason, "reason");
  if (reason && utf8Of(reason).length > MAX_REASON_BYTES) {
    throw badValue(`at most ${MAX_REASON_BYTES} bytes`, reason, "reason", "out-of-range");
  }
}

/** `error` is what led to the close, if that is known. */
export function closedError(code: number, reason: string, error?: unknown): SamebytesError {
  const detail = (error as Error | undefined)?.message || reason;
  const closed = new SamebytesError("closed", `the socket closed with code ${code}${detail ? `: ${detail}` : ""}`);
  closed.cause = { code, reason, error };
  return closed;
}

/** The fault behind an error of `ws`, if it refused a frame for its size. */
export function payloadFault(error: unknown): SamebytesError | undefined {
  if (!/^WS_ERR_UNSUPPORTED_\w+_LENGTH$/.test((error as { code?: string } | undefined)?.code ?? "")) return undefined;
  return Object.assign(new SamebytesError("too-large", "a frame is over the socket's maxPayload"), { cause: error });
}
