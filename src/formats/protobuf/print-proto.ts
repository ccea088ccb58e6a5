import type { StructType } from "../../access/struct-type.ts";
import type { EnumLayout } from "../../descriptor/scalars.ts";
import type { FieldType, RuntimeType } from "../../descriptor/type.ts";
import { utf8Of } from "../../wire/text.ts";
import type { Entry, Layout, ListShape, ScalarShape, Shape } from "../plan/shape.ts";
import { loadValue } from "../values/scalars.ts";
import { codingOf, DELIMITED, isMarked, isNonZero, isPacked, wireTypeOf } from "./coding.ts";
import { entryNumber, isSilent, oneofOf, planner } from "./mapping.ts";

const BUILT_IN: Partial<Record<RuntimeType["kind"], string>> = {
  Bool: "bool",
  Int8: "int32",
  Int16: "int32",
  Int32: "int32",
  Int64: "int64",
  UInt8: "uint32",
  UInt16: "uint32",
  UInt32: "uint32",
  UInt64: "uint64",
  Float32: "float",
  Float64: "double",
  Text: "string",
  Data: "bytes",
};

const shouted = (name: string): string => name.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toUpperCase();

function unique(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let suffix = 2; taken.has(name); suffix++) name = `${wanted}_${suffix}`;
  taken.add(name);
  return name;
}

function stringLiteral(value: string | Uint8Array): string {
  const spelled = (byte: number): string =>
    byte < 32 || byte > 126 || byte === 34 || byte === 92
      ? `\\${byte.toString(8).padStart(3, "0")}`
      : String.fromCharCode(byte);
  return `"${Array.from(typeof value === "string" ? utf8Of(value) : value, spelled).join("")}"`;
}

/** All declarations are at the top of the file, under the flat names that generated code exports. */
class ProtoFile {
  readonly #taken = new Set<string>();
  readonly #names = new Map<RuntimeType, string>();
  /** Printing one may add more. */
  readonly #declarations: (() => string)[] = [];
  readonly #enumerantsOf = new Map<string, readonly string[]>();
  readonly #isProto2: boolean;
  #hasTimestamp = false;
  /** It has met what proto3 cannot say. */
  needsProto2 = false;

  constructor(isProto2: boolean) {
    this.#isProto2 = isProto2;
  }

  #declare(type: RuntimeType, keyword: string, body: () => string[]): string {
    const known = this.#names.get(type);
    if (known) return known;
    const name = unique((type.name ?? type.kind).replaceAll(".", "_"), this.#taken);
    this.#names.set(type, name);
    this.#declarations.push(() => {
      const lines = body().map((line) => `  ${line}\n`);
      return `${keyword} ${name} {${lines.length ? "\n" : ""}${lines.join("")}}`;
    });
    return name;
  }

  typeName(shape: Shape): string {
    const { form, type } = shape;
    if (form === "struct" || form === "inline") return this.#declare(type, "message", () => this.#fields(shape.layout));
    if (form === "void") return this.#declare(type, "message", () => []);
    if (form === "enum") return this.#declare(type, "enum", () => this.#enumerants(shape));
    this.#hasTimestamp ||= form === "timestamp";
    if (form === "timestamp") return "google.protobuf.Timestamp";
    const name = BUILT_IN[type.kind] as string;
    const { isZigzag, isFixed } = codingOf(shape);
    return isFixed ? name.replace("uint", "fixed").replace("int", "sfixed") : isZigzag ? `s${name}` : name;
  }

  /** Enumerants share the file's scope, so each starts with its enum's name. */
  #enumerantNames(shape: ScalarShape): readonly string[] {
    const { names } = shape.type as EnumLayout;
    const enumName = this.typeName(shape);
    const all =
      this.#enumerantsOf.get(enumName) ??
      (names.length ? names : ["unspecified"]).map((name) => unique(shouted(`${enumName}_${name}`), this.#taken));
    this.#enumerantsOf.set(enumName, all);
    return all;
  }

  /** Zero comes first, as the first is what protobuf takes an absent field for. */
  #enumerants(shape: ScalarShape): string[] {
    const numbers = codingOf(shape).numbers?.list;
    const lines = this.#enumerantNames(shape).map((name, ordinal) => `${name} = ${numbers?.[ordinal] ?? ordinal};`);
    const zero = numbers?.indexOf(0) ?? 0;
    this.needsProto2 ||= zero < 0;
    return zero > 0 ? [...lines.splice(zero, 1), ...lines] : lines;
  }

  /** Undefined where it is what protobuf would assume. */
  #defaultOf(shape: Shape): string | undefined {
    const { form, field } = shape;
    if (form === "text" || form === "data") return field?.makeDefault && stringLiteral(field.makeDefault() as string);
    if (form === "timestamp" || shape.type.bits === undefined) return undefined;
    const scalar = shape as ScalarShape;
    const { numbers } = codingOf(shape);
    if (!isNonZero(scalar, numbers)) return undefined;
    if (form === "enum") return this.#enumerantNames(scalar)[scalar.maskLow];
    const value = loadValue(scalar, scalar.offset, new DataView(new ArrayBuffer(0)), 0, 0);
    return Object.is(value, -0) ? "-0.0" : String(value).replace("Infinity", "inf").replace("NaN", "nan");
  }

  #repeated(shape: ListShape, head: string): string {
    const { inner } = shape;
    if (inner.form === "inline" && isMarked(inner.layout.type, "Map"))
      return `map<${inner.layout.entries.map((entry) => this.typeName(entry.shape)).join(", ")}> ${head};`;
    const isUsual = wireTypeOf(inner) === DELIMITED || isPacked(shape) !== this.#isProto2;
    return `repeated ${this.typeName(inner)} ${head}${isUsual ? "" : ` [packed = ${this.#isProto2}]`};`;
  }

  #field(entry: Entry, name: string, oneof: FieldType | undefined): string {
    const { shape, isMember } = entry;
    const head = `${name} = ${entryNumber(entry)}`;
    if (shape.form === "list") return this.#repeated(shape, head);
    const { isRequired, isOptional } = codingOf(shape);
    const type = this.typeName(shape);
    const defaultValue = isRequired || isOptional || oneof ? this.#defaultOf(shape) : undefined;
    this.needsProto2 ||= isRequired || defaultValue !== undefined;
    const hasLabel = isMember ? oneof && isMarked(oneof, "Optional") : isOptional || this.#isProto2;
    const label = isRequired ? "required " : hasLabel ? "optional " : "";
    return `${label}${type} ${head}${defaultValue === undefined ? "" : ` [default = ${defaultValue}]`};`;
  }

  #fields(layout: Layout): string[] {
    // Members of different unions may share a name, which in a message they cannot.
    const taken = new Set(layout.type.fields.map(({ name }) => name));
    const entries = layout.entries.filter((entry) => !isSilent(entry));
    const fields: string[] = [];
    const oneofs = new Map<string, string[]>();
    const which = unique(taken.has("which") ? "which_" : "which", taken);
    // The types of fields are declared before those of members.
    for (const entry of [...entries].sort((a, b) => +a.isMember - +b.isMember)) {
      const oneof = oneofOf(layout, entry);
      const { name } = entry.shape.field as FieldType;
      if (oneof && isMarked(oneof, "Optional")) fields.push(this.#field(entry, oneof.name, oneof));
      else if (!entry.isMember) fields.push(this.#field(entry, name, undefined));
      else {
        const line = this.#field(entry, oneof ? unique(name, taken) : name, oneof);
        const key = oneof?.name ?? which;
        oneofs.set(key, [...(oneofs.get(key) ?? []), `  ${line}`]);
      }
    }
    return [...fields, ...[...oneofs].flatMap(([name, members]) => [`oneof ${name} {`, ...members, "}"])];
  }

  text(root: Shape): string {
    this.typeName(root);
    const declarations: string[] = [];
    for (const print of this.#declarations) declarations.push(print());
    const imports = this.#hasTimestamp ? ['import "google/protobuf/timestamp.proto";'] : [];
    return `${[`syntax = "proto${this.#isProto2 ? 2 : 3}";`, ...imports, ...declarations].join("\n\n")}\n`;
  }
}

export function protoText(type: StructType): string {
  const root = planner.rootShape(type);
  const proto3 = new ProtoFile(false);
  const text = proto3.text(root);
  return proto3.needsProto2 ? new ProtoFile(true).text(root) : text;
}
