// A peer's module gives a codec for a type and its values: `inputs`, the values in the peer's own form; `encode`; `decode`;
// and perhaps `receive`, which turns bytes into what `decode` takes.

import { printProto } from "samebytes/protobuf";
import { hasListOfLists } from "./shapes.js";

const MODULES = {
  avsc: "avsc",
  protobufjs: "protobufjs",
  "@bufbuild/protobuf": "protobuf-es",
  msgpackr: "msgpackr",
  flatbuffers: "flatbuffers",
  JSON: "json",
};

function fitsProtobuf(Type) {
  try {
    return !!printProto(Type);
  } catch (error) {
    if (error.code !== "unsupported") throw error;
    return false;
  }
}

/** Protobuf and FlatBuffers have no list of lists, and protobuf no list in a union. */
export function peersFor(Type) {
  if (hasListOfLists(Type)) return ["avsc", "msgpackr", "JSON"];
  return Object.keys(MODULES).filter((peer) => !peer.includes("protobuf") || fitsProtobuf(Type));
}

export async function codecOf(peer, Type, values) {
  const { default: make } = await import(`./${MODULES[peer]}.js`);
  return { receive: (bytes) => bytes, ...(await make(Type, values)) };
}
