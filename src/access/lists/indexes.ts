import { badValue } from "../../error.ts";
import type { Span } from "../../message/span.ts";

export function isIndex(index: number, count: number): boolean {
  return typeof index === "number" && index >>> 0 === index && index < count;
}

export function badIndex({ count, path }: Span, index: unknown): Error {
  return badValue(`an index below ${count}`, index, path, "bad-index");
}

export function elementPath({ path }: Span, index: number): string {
  return `${path}[${index}]`;
}
