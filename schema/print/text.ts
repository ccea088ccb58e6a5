// Pieces of schema text. All that is not a checked name passes through here.

import { utf8Of } from "../../src/wire/text.ts";
import { unprintable } from "../errors/excerpt.ts";

export const hexOf = (byte: number): string => byte.toString(16).padStart(2, "0");

export function textLiteral(text: string): string {
  const spelled = (character: string): string => [...utf8Of(character)].map((byte) => `\\x${hexOf(byte)}`).join("");
  return `"${text.replace(/["\\]/g, "\\$&").replace(unprintable, spelled)}"`;
}

export function dataLiteral(bytes: Uint8Array): string {
  return bytes.length ? `0x"${Array.from(bytes, hexOf).join("")}"` : '""';
}

export function floatLiteral(value: number): string {
  if (Number.isNaN(value)) return "nan";
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  const digits = Number.isFinite(value) ? String(Math.abs(value)) : "inf";
  // Without a point it would be an integer, which has at most 64 bits and no negative zero.
  return sign + digits.replace(/^\d+$/, "$&.0");
}

export function comment(text: string): string[] {
  return text ? text.split(/\r\n?|\n/).map((line) => `# ${line.replace(unprintable, " ")}`.trimEnd()) : [];
}

export function braced(head: string, body: readonly string[]): string[] {
  return body.length ? [`${head} {`, ...body.map((line) => line && `  ${line}`), "}"] : [`${head} {}`];
}

/** A whole file, with an empty line between each two parts. */
export function fileText(parts: readonly (readonly string[])[]): string {
  return `${parts
    .filter((part) => part.length)
    .map((part) => part.join("\n"))
    .join("\n\n")}\n`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
