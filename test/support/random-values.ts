import { reflect } from "samebytes";

const TEXTS = ["", "a", "seven b", "eight by", "é€🌵", "\ufeffmark", "x".repeat(30), "ü".repeat(70), "y".repeat(300)];
const FLOATS = [0, -0, 1.5, -2.25, 2 ** 100, 2 ** -100, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, Number.NaN];

/** Plain data of a type, exactly as `decode` would give it back. */
export function randomValue(type, random, depth = 3) {
  const { kind, element, fields, enumerants } = reflect(type);
  const [, unsigned, bits] = /^(U?)Int(\d+)$/.exec(kind) ?? [];
  if (bits) {
    const raw = random.pick([0n, 1n, -1n, 1n << BigInt(bits - 1), BigInt(random.below(2 ** 30)) * 0x9e3779b97f4a7c15n]);
    const value = unsigned ? BigInt.asUintN(Number(bits), raw) : BigInt.asIntN(Number(bits), raw);
    return bits === "64" ? value : Number(value);
  }
  const length = () => (depth > 0 ? random.pick([0, 1, 2, 3, 9]) : 0);
  switch (kind) {
    case "Void":
      return null;
    case "Bool":
      return random.chance(0.5);
    case "Float32":
    case "Float64":
      return random.pick(FLOATS);
    case "enum":
      return random.pick(enumerants).name;
    case "Text":
      return random.pick(TEXTS);
    case "Data":
      return Uint8Array.from({ length: length() }, () => random.below(256));
    case "List":
      return Array.from({ length: length() }, () => randomValue(element, random, depth - 1));
    case "struct":
    case "group":
      return randomStruct(fields, random, kind === "group" ? depth : depth - 1);
    default:
      throw new Error(`no values of ${kind}`);
  }
}

export const isPointerField = (field) => /^(Text|Data|List|struct|Any.*|Capability)$/.test(reflect(field.type).kind);

export function canMake(type) {
  const { kind, element } = reflect(type);
  return element ? canMake(element) : !/^Any|Capability/.test(kind);
}

function randomStruct(fields, random, depth) {
  const members = fields.filter(({ tag }) => tag !== undefined);
  const active = members.length ? random.pick(members) : undefined;
  const value = active ? { $which: active.name } : {};
  for (const field of fields) {
    if (field.tag !== undefined && field !== active) continue;
    if (isPointerField(field) && (!canMake(field.type) || depth < 0 || random.chance(0.25))) continue;
    value[field.name] = randomValue(field.type, random, depth);
  }
  return value;
}
