import { once } from "node:events";
import { flatMessage, framedMessages } from "../inspect/messages.ts";
import { pageText } from "../inspect/page.ts";
import { reportOn } from "../inspect/report.ts";
import { terminalText } from "../inspect/terminal.ts";
import { type Command, CommandError, oneOf, parse, UsageError, wholeNumber } from "./command.ts";
import { ALL, RANGE_FLAGS, rangeOf } from "./input.ts";
import { ENCODINGS, inspected } from "./inspected.ts";
import { rootClass } from "./root-class.ts";

/** Each word that is shown is held in memory with its meaning. */
const MAX_WORDS = 2 ** 20;

async function print(pieces: Iterable<string>): Promise<void> {
  let text = "";
  for (const piece of pieces) {
    text += piece;
    if (text.length < 2 ** 16) continue;
    if (!process.stdout.write(text)) await once(process.stdout, "drain");
    text = "";
  }
  process.stdout.write(text);
}

export const inspect: Command = {
  summary: "show what each word of a message means, and find damage",
  help: `Usage: samebytes inspect FILE [SCHEMA TYPE] [options]

Shows the words of the messages in FILE, where the bytes go, how much is garbage, and any damage.
With a schema it names fields and values. FILE may be compressed with gzip, or be - for standard input.
The exit status is 1 if there is damage.

  --html               print one self-contained page that draws the byte map
  --from ENCODING      ${ENCODINGS.join(", ")}; the first two are told apart without it
  --start N, --end N   only the messages from --start up to but not including --end, counted from 0
  --at BYTE            where the listing starts (at the first message)
  --words N|all        how many words it has (256, or 4096 in a page); those at a fault are always shown
  --max-depth N        the deepest nesting that is not a fault (512)
  -I, --include DIR    look in DIR for imports that start with "/"; may be repeated

Example: samebytes inspect people.bin person.capnp Person --html > people.html`,

  async run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
      ...RANGE_FLAGS,
      html: { type: "boolean" },
      from: { type: "string" },
      at: { type: "string" },
      words: { type: "string" },
      "max-depth": { type: "string" },
    });
    const [path, schema, name] = positionals;
    if (path === undefined) throw new UsageError("name a file, or - for standard input");
    if (positionals.length !== 1 && positionals.length !== 3)
      throw new UsageError("give both SCHEMA and TYPE, or neither");
    if (path.endsWith(".capnp") && schema) throw new UsageError("FILE comes first, then SCHEMA and TYPE");
    const given = values.from === undefined ? undefined : oneOf("--from", values.from, ENCODINGS);
    const range = rangeOf(values);
    if (range !== ALL && given?.startsWith("flat"))
      throw new UsageError(`${given} input is one message, so it has no range`);
    const wantedAt = wholeNumber("--at", values.at);
    const words =
      values.words === "all" ? MAX_WORDS : (wholeNumber("--words", values.words) ?? (values.html ? 4096 : 256));
    const options = { maxDepth: wholeNumber("--max-depth", values["max-depth"]) };
    const rootType = schema === undefined ? undefined : rootClass(schema, name as string, values.include ?? []).$type;

    const { label, bytes, isFlat, undone, failure } = await inspected(path, given, range);
    const at = wantedAt ?? bytes.start;
    if (at >= bytes.end) throw new CommandError(`--at ${at} is past the last byte, ${bytes.end - 1}`);
    if (at < bytes.start) throw new CommandError(`--at ${at} is before the range, which starts at byte ${bytes.start}`);
    const messages = () => (isFlat ? flatMessage : framedMessages)(bytes, options);

    const cutShort =
      failure && `the rest cannot be decompressed: ${failure.reason}, at byte ${failure.offset} of the input`;
    const subject = { label, bytes, undone, cutShort, rootType, messages };
    const report = reportOn(subject, at, Math.min(words, MAX_WORDS));
    if (report.faultCount) process.exitCode = 1;
    await print((values.html ? pageText : terminalText)(report));
    const [first] = report.faults;
    if (first && rootType && !reportOn({ ...subject, rootType: undefined }, 0, 0).faultCount)
      console.error(`samebytes: without the schema there is no damage, so ${rootType.name} may be the wrong type`);
    else if (!given && !failure && first && !first.path && report.messageCount === 1)
      console.error("samebytes: if this is not the binary encoding, name its encoding with --from");
  },
};
