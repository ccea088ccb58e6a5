import { Encoder } from "cbor-x";
import { asBinaryData } from "./shapes.js";

/** With shared structures, so that no message carries its keys. */
export default function codecOf(_Type, values) {
  const encoder = new Encoder({ structures: [] });
  return {
    inputs: values.map(asBinaryData),
    encode: (value) => encoder.encode(value),
    decode: (bytes) => encoder.decode(bytes),
  };
}
