import type { Accessor } from "../../access/public-types.ts";
import type { TypeOf } from "../../descriptor/type.ts";
import { checkedOptions } from "../../error.ts";
import { NO_OPTIONS } from "../../message/message.ts";
import type { ByteSource } from "../../wire/bytes.ts";
import { utf8Of } from "../../wire/text.ts";
import { Planner } from "../plan/planner.ts";
import type { Built } from "../read/decode.ts";
import { decodeTextual } from "../read/decode-text.ts";
import type { FromOptions } from "../read/result.ts";
import {
  type Encoder,
  encodeBytes,
  encodeString,
  type Format,
  formatOf,
  type ToBytesOptions,
  type ToStringOptions,
} from "../write/encode.ts";
import { PrettyTextSink } from "./pretty-sink.ts";
import { TextSink } from "./sink.ts";
import { CapnpTextSource } from "./source.ts";

export type { Format, FromOptions, ToBytesOptions, ToStringOptions };

/** How the text format is laid out. */
export interface TextOptions {
  /** The layout of `capnp convert`. Without it the text is one line, as with `--short`. */
  readonly pretty?: boolean | undefined;
}

const planner = /* @__PURE__ */ new Planner({
  keyToken: (name) => utf8Of(`${name} = `),
  nameToken: utf8Of,
  // Leaving out the first member of a union still chooses it.
  omitsUnset: ({ discriminant }) => !discriminant,
});

const short: Encoder = { planner, sink: (output) => new TextSink(output) };
const pretty: Encoder = {
  planner,
  looksAhead: true,
  sink: (output, _options, rehearsal) => new PrettyTextSink(output, rehearsal),
};

const encoderOf = (options: TextOptions): Encoder => (checkedOptions(options).pretty ? pretty : short);

/** A struct, a group or a list in Cap'n Proto's text format. */
export function toText(accessor: Accessor, options: TextOptions & ToStringOptions = NO_OPTIONS): string {
  return encodeString(encoderOf(options), accessor, options);
}

/** The same as UTF-8, with no string in between. */
export function toTextBytes<Memory extends ArrayBufferLike = ArrayBuffer>(
  accessor: Accessor,
  options: TextOptions & ToBytesOptions<Memory> = NO_OPTIONS,
): Uint8Array<Memory> {
  return encodeBytes(encoderOf(options), accessor, options);
}

/** The text format, for `writeTo` and `chunks` of `samebytes/visit`. */
export function textFormat(options: TextOptions = NO_OPTIONS): Format {
  return formatOf(encoderOf(options));
}

const sourceOf = (bytes: Uint8Array): CapnpTextSource => new CapnpTextSource(bytes);

/** A new message from one value in the text format. A field that the schema lacks is always refused. */
export function fromText<T extends Accessor, Memory extends ArrayBufferLike = ArrayBuffer>(
  Type: TypeOf<T>,
  text: string | ByteSource,
  options: Omit<FromOptions<Memory>, "strict"> = NO_OPTIONS,
): Built<T, Memory> {
  return decodeTextual(planner, sourceOf, Type, text, options) as Built<T, Memory>;
}
