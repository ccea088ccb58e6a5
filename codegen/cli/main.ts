#!/usr/bin/env node
import { createRequire } from "node:module";
import { check } from "./check.ts";
import { type Command, showFailure, UsageError } from "./command.ts";
import { convert } from "./convert.ts";
import { gen } from "./gen.ts";
import { id } from "./id.ts";
import { infer } from "./infer.ts";
import { inspect } from "./inspect.ts";
import { proto } from "./proto.ts";

const commands = new Map<string, Command>([
  ["gen", gen],
  ["convert", convert],
  ["inspect", inspect],
  ["check", check],
  ["infer", infer],
  ["proto", proto],
  ["id", id],
]);

const help = `Usage: samebytes COMMAND [options]

${[...commands].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join("\n")}

samebytes COMMAND --help says more, and samebytes --version gives the version.`;

const [name, ...args] = process.argv.slice(2);
const command = commands.get(name ?? "");
const isHelp = (arg: string | undefined): boolean => arg === "--help" || arg === "-h";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader that stops early, such as `head`, is no fault.
  if (error.code !== "EPIPE") console.error(`samebytes: cannot write the output: ${error.message}`);
  process.exit(error.code === "EPIPE" ? process.exitCode : 1);
});

try {
  if (isHelp(name) || name === "help") console.log(commands.get(args[0] ?? "")?.help ?? help);
  else if (name === "--version") console.log(createRequire(import.meta.url)("samebytes/package.json").version);
  else if (!command)
    throw new UsageError(name === undefined ? "name a command" : `no command is called ${JSON.stringify(name)}`);
  else if (args.some(isHelp)) console.log(command.help);
  else await command.run(args);
} catch (error) {
  showFailure(error);
  if (error instanceof UsageError) console.error(`\n${command?.help ?? help}`);
  process.exitCode = error instanceof UsageError ? 2 : (command?.failureStatus ?? 1);
}
