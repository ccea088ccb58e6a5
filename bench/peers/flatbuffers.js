// Its object API, with one builder that is cleared between messages. A result is a view that the next call overwrites.

import { Builder, ByteBuffer } from "flatbuffers";
import { reflect } from "samebytes";
import { flatName, typesUnder } from "./shapes.js";

const SCALARS = { Void: "bool", Bool: "bool", Text: "string", Data: "[ubyte]" };

function typeText(type) {
  const info = reflect(type);
  if (info.element) return `[${typeText(info.element)}]`;
  return info.id === undefined ? (SCALARS[info.kind] ?? info.kind.toLowerCase()) : flatName(info);
}

/** A union is a tag and fields of the table, since a table stores only those that are set. */
export function schemaFor(types) {
  const declarations = [...types.reduce((found, Type) => typesUnder(Type, found), new Map()).values()];
  const declare = (info) => {
    if (info.kind === "enum")
      return `enum ${flatName(info)} : ushort { ${info.enumerants.map((_, index) => `e${index}`)} }`;
    const tag = info.fields.some((field) => field.tag !== undefined) ? "which: ubyte; " : "";
    return `table ${flatName(info)} { ${tag}${info.fields.map(({ type }, index) => `f${index}: ${typeText(type)};`).join(" ")} }`;
  };
  // An enum must come before its use.
  return declarations.map(declare).sort().join("\n");
}

function nativeOf(classes, type, value) {
  const info = reflect(type);
  if (info.element) return value.map((each) => nativeOf(classes, info.element, each));
  if (info.kind === "enum") return info.enumerants.findIndex(({ name }) => name === value);
  if (info.id === undefined) return value ?? false;
  const object = new classes[`${flatName(info)}T`]();
  for (const [index, field] of info.fields.entries()) {
    if (value[field.name] === undefined) continue;
    object[`f${index}`] = nativeOf(classes, field.type, value[field.name]);
    if (field.tag !== undefined) object.which = field.tag;
  }
  return object;
}

export default async function codecOf(Type, values) {
  const classes = await import("../build/datasets.fbs.js");
  const name = flatName(reflect(Type));
  const [Root, builder] = [classes[name], new Builder(1024)];
  const [getRoot, reused] = [Root[`getRootAs${name}`], new Root()];
  return {
    inputs: values.map((value) => nativeOf(classes, Type, value)),
    encode(object) {
      builder.clear();
      builder.finish(object.pack(builder));
      return builder.asUint8Array();
    },
    decode: (bytes) => getRoot(new ByteBuffer(bytes), reused).unpack(),
  };
}
