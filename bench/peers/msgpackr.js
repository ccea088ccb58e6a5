import { Packr } from "msgpackr";
import { asBinaryData } from "./shapes.js";

/** With shared structures, so that no message carries its keys. */
export default function codecOf(_Type, values) {
  const packr = new Packr({ structures: [], maxSharedStructures: 256 });
  return {
    inputs: values.map(asBinaryData),
    encode: (value) => packr.pack(value),
    decode: (bytes) => packr.unpack(bytes),
  };
}
