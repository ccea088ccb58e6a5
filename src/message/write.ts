// The one write transaction. A write does all that can fail before it changes what the message had.

import { SamebytesError } from "../error.ts";
import type { Segment } from "./message.ts";
import { rollBack, seal } from "./space.ts";

export function checkWritable({ message }: Segment, path: string): void {
  if (message.readOnly) throw new SamebytesError("read-only", message.readOnly, path);
}

/** For a write that allocates or drops. One under way has reserved space and found what it will drop, which another would upset. */
export function checkIdle(segment: Segment, path: string): void {
  checkWritable(segment, path);
  if (!segment.message.isWriting) return;
  throw new SamebytesError(
    "unsupported",
    "the message is being written to: a getter of the value cannot change it",
    path,
  );
}

/** Runs a write, and takes back what it allocated if it fails. */
export function transact(segment: Segment, path: string, write: () => void): void {
  const { end, message } = segment;
  checkIdle(segment, path);
  message.isWriting = true;
  message.expansion = 0;
  try {
    write();
  } catch (error) {
    rollBack(segment, end);
    throw error;
  } finally {
    message.isWriting = false;
    seal(segment);
  }
}
