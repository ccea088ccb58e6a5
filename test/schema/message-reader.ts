// A plain reader of trusted messages, so that the compiler's tests do not depend on the runtime.

import { bitsOf, parametersInScope } from "../../schema/model/nodes.ts";

/** A pointer is the place where it lies. */
export function rootPointer(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = view.getUint32(0, true) + 1;
  const starts = [8 * ((count >> 1) + 1)];
  for (let index = 0; index < count; index++) starts.push(starts[index] + 8 * view.getUint32(4 + 4 * index, true));
  return { view, starts, at: starts[0] };
}

function follow({ view, starts, at }) {
  const low = view.getInt32(at, true);
  const high = view.getUint32(at + 4, true);
  if ((low & 3) !== 2) return low === 0 && high === 0 ? undefined : { start: at + 8 + 8 * (low >> 2), high };
  const pad = starts[high] + 8 * (low >>> 3);
  if (!(low & 4)) return follow({ view, starts, at: pad });
  const start = starts[view.getUint32(pad + 4, true)] + 8 * (view.getUint32(pad, true) >>> 3);
  return { start, high: view.getUint32(pad + 12, true) };
}

/** The type of a field as seen through a reference to its struct. */
export function fieldType(field, { node, bindings }) {
  if (field.kind === "group") return { kind: "struct", node: field.group, bindings };
  const parameters = parametersInScope(node);
  const bind = (type) => {
    if (type.kind === "List") return { kind: "List", element: bind(type.element) };
    if (type.kind !== "parameter") return type.bindings ? { ...type, bindings: type.bindings.map(bind) } : type;
    return bindings[parameters.findIndex(({ owner, index }) => owner === type.owner && index === type.index)];
  };
  return bind(field.type);
}

function readScalar(view, bit, type, defaultValue) {
  if (type.kind === "Void") return null;
  if (type.kind === "Bool") return Boolean((view.getUint8(bit >> 3) >> (bit & 7)) & 1) !== Boolean(defaultValue);
  if (type.kind === "enum") {
    const names = type.node.enumerants.map(({ name }) => name);
    return names[readScalar(view, bit, { kind: "UInt16" }, Math.max(0, names.indexOf(defaultValue)))];
  }
  const method = type.kind.replace("UInt", "Uint").replace(/^(Int|Uint)64/, "Big$&");
  const scratch = new DataView(new ArrayBuffer(8));
  if (defaultValue !== undefined) scratch[`set${method}`](0, defaultValue, true);
  for (let byte = 0; byte < bitsOf(type) / 8; byte++) {
    scratch.setUint8(byte, scratch.getUint8(byte) ^ view.getUint8(bit / 8 + byte));
  }
  return scratch[`get${method}`](0, true);
}

/** `sizes` is the second half of a struct pointer. Null pointers and inactive members are left out. */
function readStruct(message, start, sizes, type, guide) {
  const { fields, discriminantOffset } = type.node;
  const scalar = (offset, ...rest) => readScalar(message.view, 8 * start + offset, ...rest);
  const tag = discriminantOffset === undefined ? undefined : scalar(discriminantOffset, { kind: "UInt16" });
  const result = {};
  for (const field of fields.filter((member) => member.discriminant === undefined || member.discriminant === tag)) {
    const inner = fieldType(field, type);
    const innerGuide = guide?.fields?.get(field.name);
    let value: unknown;
    if (field.kind === "group") value = readStruct(message, start, sizes, inner, innerGuide);
    else if (bitsOf(inner) !== undefined) value = scalar(field.offset, inner, field.defaultValue);
    else value = readPointer({ ...message, at: start + 8 * ((sizes & 0xffff) + field.offset) }, inner, innerGuide);
    if (value !== undefined) result[field.name] = value;
  }
  return result;
}

/** Plain data. An untyped pointer is given back as it is, unless `guide`, the value expected, says what type it has. */
export function readPointer(pointer, type, guide = undefined) {
  if (guide?.kind === "typed") return readPointer(pointer, guide.type, guide.value);
  const target = follow(pointer);
  if (!target) return undefined;
  const { view } = pointer;
  const { start, high } = target;
  if (type.kind === "struct") return readStruct(pointer, start, high, type, guide);
  if (type.kind === "Text" || type.kind === "Data") {
    const bytes = new Uint8Array(view.buffer, view.byteOffset + start, high >>> 3);
    return type.kind === "Data" ? bytes.slice() : Buffer.from(bytes.subarray(0, -1)).toString();
  }
  if (type.kind !== "List") return pointer;
  const { element } = type;
  if (element.kind === "struct") {
    const sizes = view.getUint32(start + 4, true);
    const step = 8 * ((sizes & 0xffff) + (sizes >>> 16));
    return Array.from({ length: view.getUint32(start, true) >>> 2 }, (_, index) =>
      readStruct(pointer, start + 8 + step * index, sizes, element, guide?.[index]),
    );
  }
  const bits = bitsOf(element);
  return Array.from({ length: high >>> 3 }, (_, index) =>
    bits === undefined
      ? readPointer({ ...pointer, at: start + 8 * index }, element, guide?.[index])
      : readScalar(view, 8 * start + bits * index, element),
  );
}

/** A value of the model in the form that `readPointer` gives. Undefined stands for what was not set. */
export function plainValue(value, type) {
  if (value?.kind === "typed") return plainValue(value.value, value.type);
  if (value?.kind === "embedded") return readPointer(rootPointer(value.bytes), type);
  if (Array.isArray(value)) return value.map((item) => plainValue(item, type.element));
  if (value === undefined && bitsOf(type) !== undefined) return readScalar(new DataView(new ArrayBuffer(8)), 0, type);
  if (type.kind !== "struct" || (value === undefined && !type.node.isGroup)) return value;
  const given = value?.fields ?? new Map();
  const tag =
    type.node.fields.find((field) => field.discriminant !== undefined && given.has(field.name))?.discriminant ?? 0;
  const entries = type.node.fields
    .filter((field) => field.discriminant === undefined || field.discriminant === tag)
    .map((field) => {
      const inner = fieldType(field, type);
      const fallback = bitsOf(inner) === undefined ? undefined : field.defaultValue;
      return [field.name, plainValue(given.has(field.name) ? given.get(field.name) : fallback, inner)];
    });
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}
