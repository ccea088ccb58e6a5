#!/usr/bin/env node
import { createRequire } from "node:module";
import { type Command, showFailure, UsageError } from "./command.ts";

// Only the command that runs is loaded, which halves the time of a short one.
const commands = new Map<string | undefined, () => Promise<Command>>([
  ["gen", async () => (await import("./gen.ts")).gen],
  ["convert", async () => (await import("./convert.ts")).convert],
  ["inspect", async () => (await import("./inspect.ts")).inspect],
  ["index", async () => (await import("./index-file.ts")).index],
  ["recover", async () => (await import("./recover.ts")).recover],
  ["check", async () => (await import("./check.ts")).check],
  ["infer", async () => (await import("./infer.ts")).infer],
  ["import", async () => (await import("./import.ts")).importCommand],
  ["proto", async () => (await import("./proto.ts")).proto],
  ["id", async () => (await import("./id.ts")).id],
]);

async function overview(): Promise<string> {
  const lines = [...commands].map(async ([name, load]) => `  ${name?.padEnd(10)}${(await load()).summary}`);
  return `Usage: samebytes COMMAND [options]

${(await Promise.all(lines)).join("\n")}

samebytes COMMAND --help says more, and samebytes --version gives the version.`;
}

const [name, ...args] = process.argv.slice(2);
const command = await commands.get(name)?.();
const isHelp = (arg: string | undefined): boolean => arg === "--help" || arg === "-h";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader that stops early, such as `head`, is no fault.
  if (error.code !== "EPIPE") console.error(`samebytes: cannot write the output: ${error.message}`);
  process.exit(error.code === "EPIPE" ? process.exitCode : 1);
});

try {
  if (isHelp(name) || name === "help") console.log((await commands.get(args[0])?.())?.help ?? (await overview()));
  else if (name === "--version") console.log(createRequire(import.meta.url)("samebytes/package.json").version);
  else if (!command)
    throw new UsageError(name === undefined ? "name a command" : `no command is called ${JSON.stringify(name)}`);
  else if (args.some(isHelp)) console.log(command.help);
  else await command.run(args);
} catch (error) {
  showFailure(error);
  if (error instanceof UsageError) console.error(`\n${command?.help ?? (await overview())}`);
  process.exitCode = error instanceof UsageError ? 2 : (command?.failureStatus ?? 1);
}
