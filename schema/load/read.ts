import { type Diagnostics, type Location, quote } from "../errors/diagnostics.ts";
import { formatLimit, limits } from "../errors/limits.ts";
import type { FoundFile } from "./loader.ts";

/** Undefined if the file cannot be read or is too large, which is reported at the `place` that asked for it. */
export function readOrReport(
  found: FoundFile,
  place: Location,
  diagnostics: Diagnostics,
): Uint8Array | string | undefined {
  const refuse = (reason: string, hint: string): undefined =>
    void diagnostics.report(place, `cannot read ${place.span ? quote(found.label) : "the file"}: ${reason}`, hint);
  let content: Uint8Array | string;
  try {
    content = found.read(limits.fileBytes);
  } catch (error) {
    return refuse(error instanceof Error ? error.message : String(error), "check that the path names a readable file");
  }
  if (content.length <= limits.fileBytes) return content;
  const reason = `it holds more than ${formatLimit(limits.fileBytes)} bytes`;
  return refuse(reason, "check that this is the right file, or split it");
}
