import type { StructType } from "../../access/struct-type.ts";
import type { EnumLayout } from "../../descriptor/scalars.ts";
import type { RuntimeType } from "../../descriptor/type.ts";
import type { Entry, Layout, Shape, StructShape } from "../plan/shape.ts";
import { entryNumber, planner } from "./mapping.ts";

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

/** All declarations are at the top of the file, under the flat names that generated code exports. */
class ProtoFile {
  readonly #taken = new Set<string>();
  readonly #names = new Map<RuntimeType, string>();
  /** Printing one may add more. */
  readonly #declarations: (() => string)[] = [];
  #hasTimestamp = false;

  #unique(wanted: string): string {
    let name = wanted;
    for (let suffix = 2; this.#taken.has(name); suffix++) name = `${wanted}_${suffix}`;
    this.#taken.add(name);
    return name;
  }

  #declare(type: RuntimeType, keyword: string, body: (name: string) => string[]): string {
    const known = this.#names.get(type);
    if (known) return known;
    const name = this.#unique((type.name ?? type.kind).replaceAll(".", "_"));
    this.#names.set(type, name);
    this.#declarations.push(() => {
      const lines = body(name).map((line) => `  ${line}\n`);
      return `${keyword} ${name} {${lines.length ? "\n" : ""}${lines.join("")}}`;
    });
    return name;
  }

  typeName(shape: Shape): string {
    const { form, type } = shape;
    if (form === "list") return `repeated ${this.typeName(shape.inner)}`;
    if (form === "struct" || form === "inline") return this.#declare(type, "message", () => this.#fields(shape.layout));
    if (form === "void") return this.#declare(type, "message", () => []);
    if (form === "enum") return this.#declare(type, "enum", (name) => this.#enumerants(name, type as EnumLayout));
    this.#hasTimestamp ||= form === "timestamp";
    return form === "timestamp" ? "google.protobuf.Timestamp" : (BUILT_IN[type.kind] as string);
  }

  /** Enumerants share the file's scope, so each starts with its enum's name. */
  #enumerants(enumName: string, { names }: EnumLayout): string[] {
    return (names.length ? names : ["unspecified"]).map(
      (name, ordinal) => `${this.#unique(shouted(`${enumName}_${name}`))} = ${ordinal};`,
    );
  }

  #fields({ entries }: Layout): string[] {
    const line = (entry: Entry): string => `${this.typeName(entry.shape)} ${entry.name} = ${entryNumber(entry)};`;
    const fields = entries.filter(({ isMember }) => !isMember).map(line);
    const members = entries.filter(({ isMember }) => isMember).map((entry) => `  ${line(entry)}`);
    const oneof = entries.some(({ name }) => name === "which") ? "which_" : "which";
    return members.length ? [...fields, `oneof ${oneof} {`, ...members, "}"] : fields;
  }

  toString(): string {
    const declarations: string[] = [];
    for (const print of this.#declarations) declarations.push(print());
    const imports = this.#hasTimestamp ? ['import "google/protobuf/timestamp.proto";'] : [];
    return `${['syntax = "proto3";', ...imports, ...declarations].join("\n\n")}\n`;
  }
}

export function protoText(type: StructType): string {
  const file = new ProtoFile();
  file.typeName(planner.rootShape(type) as StructShape);
  return file.toString();
}
