/** Why an operation failed. Codes are stable; messages are not. `docs/errors.md` explains each. */
export type ErrorCode =
  | "truncated"
  | "packed"
  | "not-a-message"
  | "bad-packing"
  | "bad-pointer"
  | "out-of-bounds"
  | "overlap"
  | "too-deep"
  | "too-large"
  | "wrong-type"
  | "out-of-range"
  | "unknown-name"
  | "union-conflict"
  | "bad-index"
  | "read-only"
  | "no-space"
  | "stale"
  | "not-root"
  | "no-view"
  | "bad-schema";

/** The one error that samebytes throws. */
export class SamebytesError extends Error {
  override name = "SamebytesError";
  declare readonly code: ErrorCode;
  /** The message without the place. */
  declare readonly reason: string;
  /** The field at fault, such as `Person.phones[1].number`, where there is one. */
  declare readonly path: string | undefined;
  /** For a fault in bytes, where it lies, counted from the start of the input. */
  declare readonly offset: number | undefined;

  constructor(code: ErrorCode, reason: string, path?: string, offset?: number) {
    super((path ? `${path}: ` : "") + reason + (offset === undefined ? "" : ` (at byte ${offset})`));
    Object.assign(this, { code, reason, path, offset });
  }
}
