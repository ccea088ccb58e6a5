import { asJsonData } from "./shapes.js";

const encoder = new TextEncoder();

/** It writes bytes, and is spared decoding them: it reads a string. */
export default function codecOf(_Type, values) {
  return {
    inputs: values.map(asJsonData),
    encode: (value) => encoder.encode(JSON.stringify(value)),
    receive: (bytes) => new TextDecoder().decode(bytes),
    decode: (text) => JSON.parse(text),
  };
}
