import { type ParseArgsConfig, parseArgs } from "node:util";

export interface Command {
  readonly summary: string;
  readonly help: string;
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
