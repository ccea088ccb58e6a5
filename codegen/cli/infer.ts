import { createReadStream } from "node:fs";
import { Samples } from "../../schema/import/json/samples.ts";
import { RESERVED_NAMES } from "../../schema/import/name-table.ts";
import { randomId } from "../../schema/index.ts";
import { SamebytesError } from "../../src/error.ts";
import { BracketBoundary } from "../convert/boundaries.ts";
import { ValueSplitter } from "../convert/value-splitter.ts";
import { type Command, CommandError, parse, UsageError, unreadable, warn } from "./command.ts";

async function observeFile(path: string, samples: Samples): Promise<void> {
  const label = path === "-" ? "standard input" : path;
  const before = samples.count;
  const values = new ValueSplitter({
    boundary: new BracketBoundary("json"),
    isText: true,
    maxBytes: undefined,
    read: (json) => samples.add(json),
  });
  const push = (chunk: Uint8Array | undefined): unknown => [...values.push(chunk)];
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) push(chunk);
    push(undefined);
  } catch (error) {
    throw error instanceof SamebytesError ? new CommandError(`${label}: ${error.message}`) : unreadable(label, error);
  }
  if (samples.count === before) throw new CommandError(`${label} is empty`);
}

export const infer: Command = {
  summary: "write a schema that fits sample JSON",
  help: `Usage: samebytes infer SAMPLE... [options]

Prints a schema that reads every sample, and writes it back with the same values. A SAMPLE is a file
of JSON or JSON Lines, or - for standard input. Each value at the top of a file is one message.

  --name NAME    what to call the root struct (Root)

Example: samebytes infer trades.jsonl --name Trade > trade.capnp`,

  async run(args) {
    const { values, positionals } = parse(args, { name: { type: "string" } });
    const { name = "Root" } = values;
    if (!positionals.length) throw new UsageError("name at least one sample, or - for standard input");
    if (!/^[A-Z][A-Za-z0-9]{0,99}$/.test(name))
      throw new UsageError(
        `--name must be letters and digits, and start with a capital, unlike ${JSON.stringify(name)}`,
      );
    if (RESERVED_NAMES.includes(name)) throw new UsageError(`--name cannot be ${name}, which schemas have built in`);
    const samples = new Samples();
    for (const path of positionals) await observeFile(path, samples);
    const { text, rounded } = samples.infer(name, randomId());
    process.stdout.write(text);
    for (const path of rounded) warn(`${path} has numbers with more digits than Float64 keeps, which will be rounded`);
  },
};
