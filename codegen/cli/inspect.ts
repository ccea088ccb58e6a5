import { once } from "node:events";
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { isGzip } from "../../src/encodings/gzip.ts";
import { unpack } from "../../src/encodings/unpack.ts";
import { SamebytesError } from "../../src/error.ts";
import { openFramed } from "../../src/message/open.ts";
import { viewOf } from "../../src/wire/bytes.ts";
import { flatMessage, framedMessages } from "../inspect/messages.ts";
import { pageText } from "../inspect/page.ts";
import { reportOn } from "../inspect/report.ts";
import { terminalText } from "../inspect/terminal.ts";
import { type Command, CommandError, oneOf, parse, UsageError, unreadable, wholeNumber } from "./command.ts";
import { rootClass } from "./root-class.ts";

const ENCODINGS = ["binary", "packed", "flat", "flat-packed"] as const;

/** Each word that is shown is held in memory with its meaning. */
const MAX_WORDS = 2 ** 20;

async function read(path: string, label: string): Promise<Uint8Array> {
  try {
    return path === "-" ? await buffer(process.stdin) : readFileSync(path);
  } catch (error) {
    throw unreadable(label, error);
  }
}

/** Refuses what is plainly no message, since a listing of its words would only mislead. */
function encodingOf(bytes: Uint8Array, label: string): "binary" | "packed" {
  try {
    openFramed(bytes);
  } catch (error) {
    if ((error as SamebytesError).code === "packed") return "packed";
    const start = Buffer.from(bytes.subarray(0, 64)).toString("latin1");
    if (isGzip(viewOf(bytes))) throw new CommandError(`${label} is compressed with gzip: pipe it through gunzip`);
    if (/^(\xef\xbb\xbf)?[ -~\t\r\n]{2}[^\0]*$/.test(start))
      throw new CommandError(
        `${label} looks like text, not a message: \`samebytes convert\` makes a message of JSON or text`,
      );
  }
  return "binary";
}

function unpacked(bytes: Uint8Array, label: string): Uint8Array {
  try {
    return unpack(bytes, { maxBytes: 2 ** 31 });
  } catch (error) {
    throw error instanceof SamebytesError ? new CommandError(`${label} cannot be unpacked: ${error.message}`) : error;
  }
}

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
With a schema it names fields and values. FILE may be - for standard input.
The exit status is 1 if there is damage.

  --html               print one self-contained page that draws the byte map
  --from ENCODING      ${ENCODINGS.join(", ")}; the first two are told apart without it
  --at BYTE            where the listing starts (0)
  --words N|all        how many words it has (256, or 4096 in a page); those at a fault are always shown
  --max-depth N        the deepest nesting that is not a fault (512)
  -I, --include DIR    look in DIR for imports that start with "/"; may be repeated

Example: samebytes inspect people.bin person.capnp Person --html > people.html`,

  async run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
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
    const at = wholeNumber("--at", values.at) ?? 0;
    const words =
      values.words === "all" ? MAX_WORDS : (wholeNumber("--words", values.words) ?? (values.html ? 4096 : 256));
    const options = { maxDepth: wholeNumber("--max-depth", values["max-depth"]) };
    const rootType = schema === undefined ? undefined : rootClass(schema, name as string, values.include ?? []).$type;

    const label = path === "-" ? "standard input" : path;
    const input = await read(path, label);
    if (!input.length) throw new CommandError(`${label} is empty`);
    const encoding = given ?? encodingOf(input, label);
    const isUnpacked = encoding.endsWith("packed");
    const bytes = isUnpacked ? unpacked(input, label) : input;
    if (at >= bytes.length) throw new CommandError(`--at ${at} is past the last byte, ${bytes.length - 1}`);
    const view = viewOf(bytes);
    const messages = () => (encoding.startsWith("flat") ? flatMessage : framedMessages)(view, options);

    const subject = { label, view, isUnpacked, rootType, messages };
    const report = reportOn(subject, at, Math.min(words, MAX_WORDS));
    if (report.faultCount) process.exitCode = 1;
    await print((values.html ? pageText : terminalText)(report));
    const [first] = report.faults;
    if (first && rootType && !reportOn({ ...subject, rootType: undefined }, 0, 0).faultCount)
      console.error(`samebytes: without the schema there is no damage, so ${rootType.name} may be the wrong type`);
    else if (!given && first && !first.path && report.messageCount === 1)
      console.error("samebytes: if this is not the binary encoding, name its encoding with --from");
  },
};
