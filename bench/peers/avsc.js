import avro from "avsc";
import { reflect } from "samebytes";
import { asBinaryData, findAbsent, flatName, isMember } from "./shapes.js";

const PRIMITIVES = {
  Void: "null",
  Bool: "boolean",
  Float32: "float",
  Float64: "double",
  Text: "string",
  Data: "bytes",
};

/** A union's members are nullable fields, which are quicker than avsc's wrapped unions unless there are very many. */
const hasWideUnion = (fields) => fields.filter(isMember).length > 32;

const branchName = (info, { tag }) => `${flatName(info)}Case${tag}`;

function schemaOf(type, absent, declared) {
  const info = reflect(type);
  const { kind, element, fields, enumerants, id } = info;
  if (element) return { type: "array", items: schemaOf(element, absent, declared) };
  if (id === undefined) return PRIMITIVES[kind] ?? (/64|UInt32/.test(kind) ? "long" : "int");
  const name = flatName(info);
  if (declared.has(name)) return name;
  declared.add(name);
  if (kind === "enum") return { type: "enum", name, symbols: enumerants.map((each) => each.name) };
  const fieldOf = (field) => {
    const inner = schemaOf(field.type, absent, declared);
    if (inner === "null") return { name: field.name, type: "boolean" };
    return { name: field.name, type: absent.has(`${id}.${field.name}`) ? ["null", inner] : inner };
  };
  if (!hasWideUnion(fields)) return { type: "record", name, fields: fields.map(fieldOf) };
  const plain = fields.filter((field) => !isMember(field)).map(fieldOf);
  const branches = fields.filter(isMember).map((field) => ({
    type: "record",
    name: branchName(info, field),
    fields: [{ name: "value", type: schemaOf(field.type, absent, declared) }],
  }));
  return { type: "record", name, fields: [...plain, { name: "member", type: branches }] };
}

function nativeOf(type, value) {
  if (value === undefined) return reflect(type).kind === "Void" ? false : null;
  if (value === null || typeof value !== "object")
    return value === null || (typeof value === "bigint" ? Number(value) : value);
  if (value instanceof Uint8Array) return value;
  const info = reflect(type);
  const { element, fields } = info;
  if (element) return value.map((each) => nativeOf(element, each));
  const entryOf = (field) => [field.name, nativeOf(field.type, value[field.name])];
  if (!hasWideUnion(fields)) return Object.fromEntries(fields.map(entryOf));
  const active = fields.find(({ name }) => name === value.$which);
  const member = { [branchName(info, active)]: { value: nativeOf(active.type, value[active.name]) } };
  return { ...Object.fromEntries(fields.filter((field) => !isMember(field)).map(entryOf)), member };
}

export default function codecOf(Type, values) {
  const absent = values.reduce((all, value) => findAbsent(Type, value, all), new Set());
  const type = avro.Type.forSchema(schemaOf(Type, absent, new Set()));
  const inputs = values.map((value) => asBinaryData(nativeOf(Type, value)));
  // Its documentation recommends `encode` into a buffer of the caller's for speed, so small messages share a slab.
  // Reading `slab.buffer` is a call into the engine, so `memory` keeps it.
  let [memory, slab, used] = [undefined, undefined, Infinity];
  function encodeSmall(value) {
    if (used > 2 ** 15) {
      slab = Buffer.allocUnsafeSlow(2 ** 16);
      memory = slab.buffer;
      used = 0;
    }
    const start = used;
    used = type.encode(value, slab, start);
    return new Uint8Array(memory, start, used - start);
  }
  const reused = Buffer.alloc(type.toBuffer(inputs[0]).length);
  const encodeLarge = (value) => Buffer.from(reused.subarray(0, type.encode(value, reused)));
  return {
    inputs,
    encode: reused.length < 2 ** 12 ? encodeSmall : encodeLarge,
    decode: (bytes) => type.fromBuffer(bytes),
  };
}
