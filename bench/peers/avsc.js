import avro from "avsc";
import { reflect } from "samebytes";
import { flatName } from "./shapes.js";

const PRIMITIVES = {
  Void: "null",
  Bool: "boolean",
  Float32: "float",
  Float64: "double",
  Text: "string",
  Data: "bytes",
};

/** The fields that some value lacks, which alone pay for being nullable. */
function findAbsent(type, value, absent) {
  const { element, fields, id } = reflect(type);
  if (element && /List|struct/.test(reflect(element).kind)) for (const each of value) findAbsent(element, each, absent);
  for (const field of fields) {
    if (value[field.name] === undefined) absent.add(`${id}.${field.name}`);
    else if (value[field.name] !== null) findAbsent(field.type, value[field.name], absent);
  }
  return absent;
}

function schemaOf(type, absent, declared) {
  const info = reflect(type);
  const { kind, element, fields, enumerants, id } = info;
  if (element) return { type: "array", items: schemaOf(element, absent, declared) };
  if (id === undefined) return PRIMITIVES[kind] ?? (/64|UInt32/.test(kind) ? "long" : "int");
  const name = flatName(info);
  if (declared.has(name)) return name;
  declared.add(name);
  if (kind === "enum") return { type: "enum", name, symbols: enumerants.map((each) => each.name) };
  // A union's members are nullable fields, which are quicker than avsc's wrapped unions.
  const fieldOf = (field) => {
    const inner = schemaOf(field.type, absent, declared);
    if (inner === "null") return { name: field.name, type: "boolean" };
    return { name: field.name, type: absent.has(`${id}.${field.name}`) ? ["null", inner] : inner };
  };
  return { type: "record", name, fields: fields.map(fieldOf) };
}

function nativeOf(type, value) {
  if (value === undefined) return reflect(type).kind === "Void" ? false : null;
  if (value === null || typeof value !== "object")
    return value === null || (typeof value === "bigint" ? Number(value) : value);
  const { element, fields } = reflect(type);
  if (element) return value.map((each) => nativeOf(element, each));
  return Object.fromEntries(fields.map((field) => [field.name, nativeOf(field.type, value[field.name])]));
}

export default function codecOf(Type, values) {
  const absent = values.reduce((all, value) => findAbsent(Type, value, all), new Set());
  const type = avro.Type.forSchema(schemaOf(Type, absent, new Set()));
  const inputs = values.map((value) => JSON.parse(JSON.stringify(nativeOf(Type, value))));
  // Its documentation recommends `encode` into a buffer of the caller's for speed, so small messages share a slab.
  let [slab, used] = [Buffer.allocUnsafeSlow(2 ** 16), 0];
  function encodeSmall(value) {
    if (used > 2 ** 15) [slab, used] = [Buffer.allocUnsafeSlow(2 ** 16), 0];
    const start = used;
    used = type.encode(value, slab, start);
    return new Uint8Array(slab.buffer, start, used - start);
  }
  const reused = Buffer.alloc(type.toBuffer(inputs[0]).length);
  const encodeLarge = (value) => Buffer.from(reused.subarray(0, type.encode(value, reused)));
  return {
    inputs,
    encode: reused.length < 2 ** 12 ? encodeSmall : encodeLarge,
    decode: (bytes) => type.fromBuffer(bytes),
  };
}
