import { once } from "node:events";
import { diskLoader } from "../../schema/disk-loader.ts";
import { compileFiles } from "../../schema/index.ts";
import { canonicalize, sameBytes, verify } from "../../src/access/traced.ts";
import { frame, unframe } from "../../src/encodings/flat.ts";
import { pack } from "../../src/encodings/pack.ts";
import { type SplitOptions, Splitter } from "../../src/encodings/split.ts";
import { maxBytesOf, overMaxBytes, unpack } from "../../src/encodings/unpack.ts";
import { SamebytesError } from "../../src/error.ts";
import type { DeclarationNode, FileNode } from "../../src/model/schema.ts";
import type { ReadOptions } from "../../src/wire/message.ts";
import { type Command, CommandError, oneOf, parse, UsageError } from "./command.ts";

const FORMATS = ["binary", "packed", "flat", "flat-packed", "canonical"] as const;
type Format = (typeof FORMATS)[number];
type Limits = ReadOptions & SplitOptions;

const writers: Record<Format, (message: Uint8Array, limits: Limits) => Uint8Array> = {
  binary: (message) => message,
  packed: (message) => pack(message),
  flat: unframe,
  "flat-packed": (message, limits) => pack(unframe(message, limits)),
  canonical: canonicalize,
};

/** Gathers small writes, and waits while the reader of standard output is behind. */
class Output {
  #pending: Uint8Array[] = [];
  #length = 0;

  /** Says whether it is time to flush. */
  add(bytes: Uint8Array): boolean {
    this.#pending.push(bytes);
    this.#length += bytes.length;
    return this.#length > 2 ** 20;
  }

  async flush(): Promise<void> {
    const bytes = this.#pending.length === 1 ? (this.#pending[0] as Uint8Array) : Buffer.concat(this.#pending);
    this.#pending = [];
    this.#length = 0;
    if (!process.stdout.write(bytes)) await once(process.stdout, "drain");
  }
}

/** The same error, with its offset counted in the input. Unpacked bytes have no place there, so it says whose they are. */
function placed(error: unknown, number: number, start: number | undefined): unknown {
  if (!(error instanceof SamebytesError)) return error;
  const offset =
    error.offset === undefined
      ? ""
      : start === undefined
        ? `, at its byte ${error.offset} once unpacked`
        : `, at byte ${start + error.offset} of the input`;
  return new SamebytesError(error.code, `${error.reason} (message ${number}${offset})`);
}

async function convertFramed(packed: boolean, to: Format, limits: Limits, output: Output): Promise<void> {
  const splitter = new Splitter({ ...limits, packed });
  let number = 0;
  for await (const chunk of process.stdin) {
    for (const message of splitter.push(chunk)) {
      number++;
      let converted: Uint8Array;
      try {
        verify(message, limits);
        converted = writers[to](message, limits);
      } catch (error) {
        throw placed(error, number, packed ? undefined : splitter.offset);
      }
      if (output.add(converted)) await output.flush();
    }
    await output.flush();
  }
  splitter.end();
}

/** A flat message does not say where it ends, so the input is one message. */
async function convertFlat(from: Format, to: Format, limits: Limits, output: Output): Promise<void> {
  const maxBytes = maxBytesOf(limits);
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of process.stdin) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > maxBytes) throw overMaxBytes(length, maxBytes, 0);
  }
  if (!length) return;
  const input = Buffer.concat(chunks);
  const flat = from === "flat-packed" ? unpack(input, limits) : input;
  const message = frame(flat);
  try {
    verify(message, limits);
    if (from === "canonical" && !sameBytes(canonicalize(message, limits), flat)) {
      throw new CommandError("the input is not canonical: read it as flat");
    }
    output.add(writers[to](message, limits));
  } catch (error) {
    // The header that `frame` added is not part of the input.
    const unframed =
      error instanceof SamebytesError && error.offset !== undefined
        ? new SamebytesError(error.code, error.reason, error.path, error.offset - 8)
        : error;
    throw placed(unframed, 1, from === "flat-packed" ? undefined : 0);
  }
}

function checkRootType(schema: string, name: string, includeDirs: readonly string[]): void {
  let node: FileNode | DeclarationNode | undefined = compileFiles([schema], diskLoader(includeDirs))[0];
  for (const part of name.split("."))
    node = node && "nested" in node ? node.nested.find((each) => each.name === part) : undefined;
  if (node?.kind !== "struct") throw new CommandError(`${schema} has no struct called ${JSON.stringify(name)}`);
}

function count(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new UsageError(`${flag} must be a whole number, not ${JSON.stringify(text)}`);
}

export const convert: Command = {
  summary: "convert messages between encodings",
  help: `Usage: samebytes convert FROM:TO [SCHEMA TYPE] [options]

Converts messages from standard input to standard output, and verifies each.
FROM and TO are ${FORMATS.join(", ")}. None of these needs a schema.

  -I, --include DIR               look in DIR for imports that start with "/"; may be repeated
  --max-bytes N                   the largest message, unpacked (1073741824)
  --max-depth N                   the deepest nesting (512)
  --max-segments N                the most segments in a message (65536)
  --max-zero-size-elements N      the most list elements that take no space (1048576 + the message's bytes)

Example: samebytes convert packed:binary < log.packed > log.bin`,

  async run(args) {
    const { values, positionals } = parse(args, {
      include: { type: "string", short: "I", multiple: true },
      "max-bytes": { type: "string" },
      "max-depth": { type: "string" },
      "max-segments": { type: "string" },
      "max-zero-size-elements": { type: "string" },
    });
    const [conversion = "", schema, root] = positionals;
    const sides = conversion.split(":");
    if (sides.length !== 2) throw new UsageError("name a conversion as FROM:TO");
    if (positionals.length !== 1 && positionals.length !== 3)
      throw new UsageError("give both SCHEMA and TYPE, or neither");
    const from = oneOf("FROM", sides[0] as string, FORMATS);
    const to = oneOf("TO", sides[1] as string, FORMATS);
    const limits: Limits = {
      maxBytes: count("--max-bytes", values["max-bytes"]),
      maxDepth: count("--max-depth", values["max-depth"]),
      maxSegments: count("--max-segments", values["max-segments"]),
      maxZeroSizeElements: count("--max-zero-size-elements", values["max-zero-size-elements"]),
    };
    if (schema !== undefined && root !== undefined) checkRootType(schema, root, values.include ?? []);
    if (process.stdout.isTTY) throw new CommandError(`${to} is not text: send standard output to a file or a pipe`);

    const output = new Output();
    try {
      if (from === "binary" || from === "packed") await convertFramed(from === "packed", to, limits, output);
      else await convertFlat(from, to, limits, output);
    } finally {
      // The messages before a damaged one are not lost.
      await output.flush();
    }
  },
};
