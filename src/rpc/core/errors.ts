import { isOurError, SamebytesError } from "../../error.ts";

/** The protocol's kinds of exception, by their number. */
export const KINDS = ["failed", "overloaded", "disconnected", "unimplemented"] as const;

export type Kind = (typeof KINDS)[number];

export function failure(kind: Kind, reason: string, cause?: unknown): SamebytesError {
  const error = new SamebytesError(kind, reason);
  if (cause !== undefined) error.cause = cause;
  return error;
}

export const cancelled = (): SamebytesError => failure("failed", "the call was cancelled");

export const timedOut = (timeout: number): SamebytesError =>
  new SamebytesError("timeout", `the call had no answer in ${timeout} ms`);

export function reasonOf(thrown: unknown): string {
  const message = (thrown as Error | undefined)?.message ?? thrown;
  return Object(message) === message ? "an error with no message" : String(message);
}

/** What a caller gets for whatever was thrown, on this side of a link or the other. */
export function asFailure(thrown: unknown): SamebytesError {
  const code = thrown instanceof SamebytesError ? thrown.code : "failed";
  const kind =
    code === "timeout" ? "overloaded" : code === "closed" ? "disconnected" : KINDS.find((each) => each === code);
  return kind === code && isOurError(thrown) ? thrown : failure(kind ?? "failed", reasonOf(thrown), thrown);
}

/** Is thrown at a peer that breaks the protocol, and ends its link. */
export const violation = (reason: string): SamebytesError => failure("failed", `protocol error: ${reason}`);

/** Likewise at one that passes a limit. */
export const overLimit = (what: string, option: string, limit: number): SamebytesError =>
  failure("overloaded", `${what} over ${option} (${limit})`);
