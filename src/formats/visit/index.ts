import { isBytes } from "../../access/blobs.ts";
import type { Accessor } from "../../access/public-types.ts";
import type { TypeOf } from "../../descriptor/type.ts";
import { badValue } from "../../error.ts";
import type { EvalOptions } from "../../evaluate.ts";
import { NO_OPTIONS } from "../../message/message.ts";
import { asView, viewOf } from "../../wire/bytes.ts";
import { type Built, buildFrom, placedAt, rootType } from "../read/decode.ts";
import type { FromOptions } from "../read/result.ts";
import { borrowedChunks } from "../write/chunks.ts";
import { type Encoder, type Format, writeRoot } from "../write/encode.ts";
import type { Output } from "../write/output.ts";
import { descriptionsOf, type NotesOptions, planner } from "./descriptions.ts";
import { destinationOf, type NodeWritable, type WebWritable } from "./destinations.ts";
import { type EventStream, Events } from "./events.ts";
import { type Reader, ReaderSource } from "./reader.ts";
import { type Writer, WriterSink } from "./writer.ts";

export type { VisitEvent } from "./events.ts";
export type { EventStream, Format, FromOptions, Reader, Writer };

/** The options of `visit`, `chunks` and `writeTo`. */
export interface VisitOptions extends NotesOptions, EvalOptions {}

/** A format of your own: makes a Writer that gives its output to `emit`. A string is written as UTF-8. */
export type CustomFormat = (emit: (output: string | Uint8Array) => void) => Writer;

/** Tells `writer` all that a struct, a group or a list holds. */
export function visit(accessor: Accessor, writer: Writer, options: VisitOptions = NO_OPTIONS): void {
  writeRoot(planner, new WriterSink(writer, descriptionsOf(options)), accessor, options);
}

/** A new message from what `reader` gives. Values are checked as setters check them. */
export function build<T extends Accessor, Memory extends ArrayBufferLike = ArrayBuffer>(
  Type: TypeOf<T>,
  reader: Reader,
  options: NotesOptions & Omit<FromOptions<Memory>, "maxExpansion"> = NO_OPTIONS,
): Built<T, Memory> {
  const type = rootType(Type);
  const shape = planner.rootShape(type);
  const source = new ReaderSource(reader, descriptionsOf(options));
  try {
    return buildFrom(shape, source, Number.POSITIVE_INFINITY, 192, options) as Built<T, Memory>;
  } catch (error) {
    throw placedAt(error, type, reader.offset);
  }
}

/** The walk of `visit`, one event at a time. */
export function events(accessor: Accessor, options: NotesOptions = NO_OPTIONS): EventStream {
  return new Events(accessor, descriptionsOf(options));
}

function emitter(output: Output): (piece: string | Uint8Array) => void {
  return (piece) => {
    if (typeof piece === "string") output.text(piece);
    else if (isBytes(piece)) output.copy(viewOf(asView(piece)), 0, piece.length);
    else throw badValue("a string or a Uint8Array to emit", piece);
  };
}

function encoderOf(format: Format | CustomFormat, options: NotesOptions): Encoder {
  if (typeof format !== "function") {
    if (format?.$encoder) return format.$encoder as Encoder;
    throw badValue("a format, such as jsonFormat(), or a function that makes a Writer", format);
  }
  return {
    planner,
    sink(output) {
      const writer = format(emitter(output));
      if (!writer?.beginStruct)
        throw badValue("a Writer from the format: call a built-in one, as in jsonFormat()", writer);
      return new WriterSink(writer, descriptionsOf(options));
    },
  };
}

/** The output in chunks of about 64 KiB, which are yours to keep. Each is made when it is asked for. */
export function* chunks(
  accessor: Accessor,
  format: Format | CustomFormat,
  options: VisitOptions = NO_OPTIONS,
): Generator<Uint8Array<ArrayBuffer>, void, undefined> {
  for (const chunk of borrowedChunks(encoderOf(format, options), accessor, options))
    if (chunk.length) yield chunk.slice();
}

/**
 * Writes to a Node or web stream, and waits whenever that is not ready. The stream is left open. The message must not
 * change until the promise settles.
 */
export async function writeTo(
  stream: NodeWritable | WebWritable,
  accessor: Accessor,
  format: Format | CustomFormat,
  options: VisitOptions = NO_OPTIONS,
): Promise<void> {
  const encoder = encoderOf(format, options);
  const destination = destinationOf(stream);
  try {
    let rested = Date.now();
    for (const chunk of borrowedChunks(encoder, accessor, options)) {
      if (chunk.length) await destination.write(chunk);
      // A stream that is always ready would otherwise keep timers and other sockets waiting until the end.
      if (Date.now() - rested < 50) continue;
      await new Promise((resume) => setTimeout(resume));
      rested = Date.now();
    }
  } finally {
    destination.release();
  }
}
