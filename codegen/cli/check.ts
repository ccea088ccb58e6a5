import { readFileSync } from "node:fs";
import { compareFiles } from "../../schema/compare/files.ts";
import { type Finding, LEVELS, type Level } from "../../schema/compare/findings.ts";
import { printable } from "../../schema/errors/excerpt.ts";
import { compileFile, type Loader } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { counted } from "../../schema/print/text.ts";
import { existingFolders } from "../files/path-options.ts";
import { type Command, oneOf, parse, UsageError } from "./command.ts";

const HEADINGS: Record<Level, string> = {
  data: "wire break",
  peers: "wire break for old peers",
  json: "JSON and code only",
  code: "code only",
};

function paragraph({ place, level, subject, change, remedy }: Finding): string {
  return [`${place}: ${HEADINGS[level]}: ${subject}: ${change}`, `  remedy: ${remedy}`].map(printable).join("\n");
}

function summary(findings: readonly Finding[]): string {
  const count = (...levels: Level[]): number => findings.filter(({ level }) => levels.includes(level)).length;
  const breaks = counted(count("data", "peers"), "wire break");
  if (count("data")) return `Stored data and old peers do not survive this change: ${breaks}.`;
  if (count("peers")) return `Stored data survives this change, but old peers do not: ${breaks}.`;
  const others = count("json") ? "JSON or code" : "code";
  const rest = findings.length ? ` For ${others}, see the ${counted(findings.length, "note")} above.` : "";
  return `Stored data and old peers survive this change.${rest}`;
}

/** Gives standard input as the file that is asked for, so that its imports are found beside that. */
function withInput(loader: Loader): Loader {
  return {
    ...loader,
    requested: (path) => ({ ...loader.requested(path), label: "(old)", read: () => readFileSync(0) }),
  };
}

export const check: Command = {
  summary: "say whether data and peers survive a change of schema",
  help: `Usage: samebytes check OLD NEW [options]

Compares the layouts of two versions of a schema, and names each break with a remedy.
OLD may be - for standard input. Its imports are then those beside NEW.

  -I, --include DIR    look in DIR for imports that start with "/"; may be repeated
  --fail-on LEVEL      the least harm that fails the check:
                         data    stored messages are misread
                         peers   old programs misread new messages (the default)
                         json    JSON or another format changes
                         code    generated names or types change

The exit status is 0 if the check passes, 1 if it fails, and 2 if the schemas cannot be compared.

Example: git show main:person.capnp | samebytes check - person.capnp`,
  failureStatus: 2,

  run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
      "fail-on": { type: "string" },
    });
    const [oldPath, newPath, extra] = positionals;
    if (oldPath === undefined || newPath === undefined || extra !== undefined) throw new UsageError("give OLD and NEW");
    const failing = LEVELS.slice(0, 1 + LEVELS.indexOf(oneOf("--fail-on", values["fail-on"] ?? "peers", LEVELS)));
    const loader = diskLoader(existingFolders(values.include ?? []));
    // Apart, because the two have the same ids.
    const before = oldPath === "-" ? compileFile(newPath, withInput(loader)) : compileFile(oldPath, loader);
    const findings = compareFiles(before, compileFile(newPath, loader));
    console.log([...findings.map(paragraph), summary(findings)].join("\n\n"));
    if (findings.some(({ level }) => failing.includes(level))) process.exitCode = 1;
  },
};
