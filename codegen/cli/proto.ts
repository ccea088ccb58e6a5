import { printProto } from "../../src/formats/protobuf/index.ts";
import { type Command, parse, UsageError } from "./command.ts";
import { rootClass } from "./root-class.ts";

export const proto: Command = {
  summary: "print the .proto file that matches a struct",
  help: `Usage: samebytes proto SCHEMA TYPE [options]

Prints the .proto file that describes TYPE, and all that it leads to, as samebytes writes it in protobuf.

  -I, --include DIR    look in DIR for imports that start with "/"; may be repeated

Example: samebytes proto person.capnp Person > person.proto`,

  run(args) {
    const { values, positionals } = parse(args, { include: { type: "string", short: "I", multiple: true } });
    const [schema, name, extra] = positionals;
    if (schema === undefined || name === undefined || extra !== undefined) throw new UsageError("give SCHEMA and TYPE");
    process.stdout.write(printProto(rootClass(schema, name, values.include ?? [])));
  },
};
