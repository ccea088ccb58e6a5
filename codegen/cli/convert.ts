import { ENCODINGS, FORMATS, isAmong, type Settings, TEXT_FORMATS } from "../convert/settings.ts";
import { type Command, CommandError, oneOf, parse, UsageError, wholeNumber } from "./command.ts";
import { RANGE_FLAGS, rangeOf, Source } from "./input.ts";
import { pump } from "./pump.ts";
import { rootClass } from "./root-class.ts";

export const convert: Command = {
  summary: "convert messages between encodings and formats",
  help: `Usage: samebytes convert FROM:TO [SCHEMA TYPE] [FILE] [options]

Converts messages from FILE or standard input to standard output, as they arrive, and checks each.
The input may be compressed with gzip.
FROM and TO are ${ENCODINGS.join(", ")}, which need no schema,
or ${FORMATS.slice(ENCODINGS.length).join(", ")}. jsonl is JSON Lines.

  -I, --include DIR               look in DIR for imports that start with "/"; may be repeated
  --start N, --end N              only the messages from --start up to but not including --end, counted from 0
  --short                         write each JSON or text message on one line
  --strict                        refuse keys that the schema lacks
  --delimited                     protobuf messages have their length in front, so there can be many
  --integer-keys                  in MessagePack, write the integer keys of maps as integers

JSON:
  --canonical                     write keys in sorted order
  --unions object|array           with array, a union is ["member", value]
  --nullable                      a union of Void and one value is null or that value
  --maps                          a list of structs of key and value is an object
  --data array|base64|hex         how Data is spelled

Limits:
  --max-bytes N                   the largest message, unpacked (1073741824)
  --max-depth N                   the deepest nesting (512)
  --max-segments N                the most segments in a message (65536)
  --max-zero-size-elements N      the most list elements that take no space (1048576 + the message's bytes)
  --max-expansion N               how far a message may outgrow 16 times its input (67108864)

Example: samebytes convert jsonl:packed person.capnp Person < people.jsonl > people.packed`,

  async run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
      ...RANGE_FLAGS,
      short: { type: "boolean" },
      strict: { type: "boolean" },
      delimited: { type: "boolean" },
      "integer-keys": { type: "boolean" },
      canonical: { type: "boolean" },
      unions: { type: "string" },
      nullable: { type: "boolean" },
      maps: { type: "boolean" },
      data: { type: "string" },
      "max-bytes": { type: "string" },
      "max-depth": { type: "string" },
      "max-segments": { type: "string" },
      "max-zero-size-elements": { type: "string" },
      "max-expansion": { type: "string" },
    });
    const [conversion = "", ...operands] = positionals;
    const sides = conversion.split(":");
    if (sides.length !== 2) throw new UsageError("name a conversion as FROM:TO");
    if (operands.length > 3) throw new UsageError("name one input file at most");
    const path = (operands.length % 2 ? operands.pop() : "-") as string;
    if (path.endsWith(".capnp") && !operands.length) throw new UsageError("give both SCHEMA and TYPE, or neither");
    if (operands[1]?.endsWith(".capnp")) throw new UsageError("SCHEMA and TYPE come first, then FILE");
    const [schema, name] = operands;
    const range = rangeOf(values);
    const from = oneOf("FROM", sides[0] as string, FORMATS);
    const to = oneOf("TO", sides[1] as string, FORMATS);
    const typed = [from, to].find((format) => !isAmong(format, ENCODINGS));
    if (typed && schema === undefined) throw new UsageError(`${typed} needs SCHEMA and TYPE`);
    if (values.canonical && ![from, to].some((format) => format.startsWith("json")))
      throw new UsageError("--canonical sorts the keys of JSON: for canonical bytes, make TO canonical");
    const settings: Omit<Settings, "Type"> = {
      limits: {
        maxBytes: wholeNumber("--max-bytes", values["max-bytes"]),
        maxDepth: wholeNumber("--max-depth", values["max-depth"]),
        maxSegments: wholeNumber("--max-segments", values["max-segments"]),
        maxZeroSizeElements: wholeNumber("--max-zero-size-elements", values["max-zero-size-elements"]),
        maxExpansion: wholeNumber("--max-expansion", values["max-expansion"]),
      },
      json: {
        canonical: values.canonical,
        unions: oneOf("--unions", values.unions ?? "object", ["object", "array"]),
        nullable: values.nullable,
        maps: values.maps,
        data: oneOf("--data", values.data ?? "array", ["array", "base64", "hex"]),
      },
      isShort: values.short === true,
      isStrict: values.strict === true,
      integerKeys: values["integer-keys"] === true,
      isDelimited: values.delimited === true,
    };
    const Type = schema === undefined ? undefined : rootClass(schema, name as string, values.include ?? []);
    if (process.stdout.isTTY && !isAmong(to, TEXT_FORMATS)) {
      throw new CommandError(`${to} is not text: send standard output to a file or a pipe`);
    }
    await pump(new Source(path), range, from, to, { ...settings, Type: (typed && Type) as Settings["Type"] });
  },
};
