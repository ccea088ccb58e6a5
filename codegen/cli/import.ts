import { relative } from "node:path";
import { STYLES } from "../../schema/import/style.ts";
import { existingFolders } from "../files/path-options.ts";
import { writeFiles } from "../files/write-files.ts";
import { type Command, oneOf, parse, UsageError, warn } from "./command.ts";

export const importCommand: Command = {
  summary: "write schemas that match .proto files",
  help: `Usage: samebytes import FILE.proto... [options]

Writes a .capnp file for each .proto file, and for those that they import, and prints the paths. With these
schemas, fromProtobuf and toProtobuf talk to the programs that use the originals. A schema that is there
already keeps its ids and ordinals, so stored messages stay readable.

  -I, --include DIR    look in DIR for imports; may be repeated
  -o, --out DIR        write under DIR instead of beside each .proto file
  --optional STYLE     an optional number reads as undefined when it is absent (union, the default),
                       or as its default (plain)
  --timestamps STYLE   a Timestamp is an Int64 of nanoseconds (the default), microseconds, milliseconds or
                       seconds, or a struct of seconds and nanos (struct)
  --retire             where a field has changed in a way that stored messages cannot follow, keep the old
                       field for them and add a new one

Example: samebytes import order.proto -o schemas`,

  async run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
      out: { type: "string", short: "o" },
      optional: { type: "string" },
      timestamps: { type: "string" },
      retire: { type: "boolean" },
    });
    const { optional, timestamps, retire = false } = values;
    if (!positionals.length) throw new UsageError("name at least one .proto file");
    const style = {
      ...(optional !== undefined && { optional: oneOf("--optional", optional, STYLES.optional) }),
      ...(timestamps !== undefined && { timestamps: oneOf("--timestamps", timestamps, STYLES.timestamps) }),
    };
    const includeDirs = existingFolders(values.include ?? []);
    // The list of commands loads this file, and has no need of the parser.
    const { importFiles } = await import("../files/import-files.ts");
    const { texts, warnings } = importFiles(positionals, { includeDirs, outDir: values.out, style, retire });
    writeFiles(texts);
    warnings.forEach(warn);
    for (const path of texts.keys()) console.log(relative(".", path));
  },
};
