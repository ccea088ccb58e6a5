import { type ParseArgsConfig, parseArgs } from "node:util";
import { printable } from "../../schema/errors/excerpt.ts";
import { SchemaError } from "../../schema/index.ts";
import { reasons } from "../../schema/load/disk.ts";
import { SamebytesError } from "../../src/error.ts";

export interface Command {
  readonly summary: string;
  readonly help: string;
  /** The exit status for bad input, where 1 means something else. */
  readonly failureStatus?: number;
  run(args: string[]): void | Promise<void>;
}

/** A failure that the user can mend, so it is shown without a stack trace. */
export class CommandError extends Error {}

export class UsageError extends CommandError {}

type Options = NonNullable<ParseArgsConfig["options"]>;
type Parsed<T extends Options> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

export function parse<T extends Options>(args: string[], options: T): Parsed<T> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify a positional.*/s, ""));
  }
}

export function oneOf<T extends string>(what: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new UsageError(`${what} must be one of ${choices.join(", ")}, not ${JSON.stringify(value)}`);
}

export function wholeNumber(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new UsageError(`${flag} must be a whole number, not ${JSON.stringify(text)}`);
}

export function unreadable(label: string, error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ? new CommandError(`cannot read ${label}: ${reasons[code] ?? message}`) : error;
}

/** It may quote the input, so nothing that a terminal acts on is let through. */
export function warn(text: string): void {
  console.error(`samebytes: warning: ${printable(text)}`);
}

/** Likewise for a line of output. */
export function say(text: string): void {
  console.log(printable(text));
}

/** Likewise for a failure that the user can mend. Any other is a fault of ours, and is thrown again. */
export function showFailure(error: unknown): void {
  const isSystemError = error instanceof Error && "syscall" in error;
  if (!(error instanceof CommandError || error instanceof SamebytesError || isSystemError)) throw error;
  const lines = error instanceof UsageError ? error.message.split("\n") : [error.message];
  console.error(error instanceof SchemaError ? error.message : `samebytes: ${lines.map(printable).join("\n")}`);
}
