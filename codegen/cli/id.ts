import { formatId, randomId } from "../../schema/index.ts";
import { type Command, parse, UsageError } from "./command.ts";

export const id: Command = {
  summary: "make an id for a new schema file",
  help: `Usage: samebytes id

Prints a new, random file id, as the first line of a schema.

Example: samebytes id > person.capnp`,

  run(args) {
    if (parse(args, {}).positionals.length) throw new UsageError("id takes no arguments");
    console.log(`${formatId(randomId())};`);
  },
};
