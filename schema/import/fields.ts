// A field of a message, as a member of a struct.

import protobuf from "protobufjs";
import { quote } from "../errors/diagnostics.ts";
import { type Declaration, type Member, member, optionalUnion, type Phrase, type Reporter } from "./draft.ts";
import { defaultLiteral } from "./literals.ts";
import { capitalised } from "./name-table.ts";
import { docOf, featureOf, keywordOf, type Option, spelled } from "./outline.ts";
import type { Style } from "./style.ts";
import type { ProtoSymbol, Site } from "./symbols.ts";

export interface Translation extends Reporter {
  find(name: string, site: Site): ProtoSymbol | undefined;
  /** Its declaration, whose file then gets a schema. */
  use(symbol: ProtoSymbol): Declaration;
  /** Adds a declaration under a name that is free. */
  nest(parent: Declaration, kind: "struct" | "interface", name: string, members: Member[]): Declaration;
}

const SCALARS = new Map([
  ["double", ["Float64"]],
  ["float", ["Float32"]],
  ["bool", ["Bool"]],
  ["string", ["Text"]],
  ["bytes", ["Data"]],
  ...[32, 64].flatMap((bits): [string, string[]][] => [
    [`int${bits}`, [`Int${bits}`]],
    [`uint${bits}`, [`UInt${bits}`]],
    [`sint${bits}`, [`Int${bits}`, "protobufSint"]],
    [`fixed${bits}`, [`UInt${bits}`, "protobufFixed"]],
    [`sfixed${bits}`, [`Int${bits}`, "protobufFixed"]],
  ]),
]);

const ZEROS = ["0", "0.0", "false", '""'];

interface ValueType {
  readonly kind: "number" | "blob" | "timestamp" | "message";
  readonly type: string | Declaration;
  readonly marks: string[];
  readonly symbol?: ProtoSymbol;
}

const enumerantsOf = (type: ValueType["type"]): Member[] | undefined =>
  typeof type !== "string" && type.kind === "enum" ? type.members : undefined;

const optionOf = ({ statement }: Site, name: string): Option | undefined =>
  statement.options.find((each) => each.name === name);

function presenceOf(field: protobuf.Field, { file, statement }: Site): "implicit" | "explicit" | "required" {
  const label = keywordOf(statement);
  if (label === "required") return "required";
  if (label === "optional" || field.extend) return "explicit";
  const feature = featureOf(statement, "field_presence");
  if (file.syntax === "proto3" || feature === "IMPLICIT") return "implicit";
  return feature === "LEGACY_REQUIRED" ? "required" : "explicit";
}

function isPacked(site: Site): boolean {
  const stated = optionOf(site, "packed");
  if (stated) return spelled(stated.value) === "true";
  return site.file.syntax !== "proto2" && featureOf(site.statement, "repeated_field_encoding") !== "EXPANDED";
}

/** Makes the members of one struct. */
export class FieldMaker {
  readonly #translation: Translation;
  readonly #struct: Declaration;
  readonly #style: Style;

  constructor(translation: Translation, struct: Declaration, style: Style) {
    this.#translation = translation;
    this.#struct = struct;
    this.#style = style;
  }

  /** Undefined if it has been reported. */
  make(field: protobuf.Field, name: string, site: Site, isInOneof: boolean): Member | undefined {
    const { statement: place } = site;
    const { id: number } = field;
    if (number < 1 || number >= 2 ** 29 || (number >= 19_000 && number < 20_000)) {
      const hint = "numbers go from 1 to 536,870,911, without 19,000 to 19,999";
      return void this.#translation.diagnostics.report(place, `protobuf has no field number ${number}`, hint);
    }
    const value = this.#valueType(field.type, site);
    if (!value) return undefined;
    const isDelimited =
      value.symbol?.draft.kind === "struct" && !field.map && featureOf(place, "message_encoding") === "DELIMITED";
    if (isDelimited || (value.symbol?.object as { group?: boolean } | undefined)?.group) {
      const message = `${quote(field.name)} is left out, as samebytes has no group encoding: \`fromProtobuf\` will skip it`;
      return void this.#translation.warn(place, message);
    }
    const common = { kind: "field", name, number, doc: docOf(place), place } as const;
    const defaultValue = this.#defaultOf(field, value, site);
    if (field instanceof protobuf.MapField) return member({ ...common, type: this.#mapType(field, name, value, site) });
    if (field.repeated) {
      const marks = value.kind === "number" && !isPacked(site) ? [...value.marks, "protobufUnpacked"] : value.marks;
      return member({ ...common, type: ["List(", value.type, ")"], marks });
    }
    const single = member({ ...common, type: [value.type], marks: value.marks, defaultValue });
    return isInOneof ? single : this.#withPresence(single, value, presenceOf(field, site));
  }

  #withPresence(field: Member, { kind }: ValueType, presence: string): Member {
    if (presence === "required") return { ...field, marks: [...field.marks, "protobufRequired"] };
    // A Timestamp is a message, so it can always be absent, which is not 1970.
    if (kind === "timestamp") return optionalUnion(field);
    if (presence === "implicit" || kind === "message") return field;
    if (kind === "number" && this.#style.optional === "union") return optionalUnion(field);
    return { ...field, marks: [...field.marks, "protobufOptional"] };
  }

  #valueType(name: string, site: Site): ValueType | undefined {
    const [type, ...marks] = SCALARS.get(name) ?? [];
    if (type) return { kind: type === "Text" || type === "Data" ? "blob" : "number", type, marks };
    const symbol = this.#translation.find(name, site);
    if (!symbol) return undefined;
    const { timestamps } = this.#style;
    if (symbol.scope === "google.protobuf.Timestamp" && timestamps !== "struct")
      return { kind: "timestamp", type: "Int64", marks: [`timestamp(${timestamps})`, "protobufTimestamp"], symbol };
    const kind = symbol.draft.kind === "enum" ? "number" : "message";
    return { kind, type: this.#translation.use(symbol), marks: [], symbol };
  }

  #mapType(field: protobuf.MapField, name: string, value: ValueType, site: Site): Phrase {
    const key = this.#valueType(field.keyType, site) as ValueType;
    const members = Object.entries({ key, value }).map(([name, { type, marks }], index) => {
      const defaultValue = enumerantsOf(type)?.slice(0, 1);
      return member({
        kind: "field",
        name,
        number: index + 1,
        type: [type],
        marks,
        defaultValue,
        place: site.statement,
      });
    });
    const entry = this.#translation.nest(this.#struct, "struct", `${capitalised(name)}Entry`, members);
    entry.marks.push("protobufImported", "protobufMap");
    return ["List(", entry, ")"];
  }

  #defaultOf(field: protobuf.Field, { kind, type, symbol }: ValueType, site: Site): Phrase | undefined {
    const stated = optionOf(site, "default");
    const enumerants = enumerantsOf(type);
    if (!stated) return enumerants?.slice(0, 1);
    const refuse = (message: string, hint: string): undefined =>
      void this.#translation.diagnostics.report(site.statement, message, hint);
    if (site.file.syntax === "proto3") return refuse("proto3 has no defaults", "remove it");
    if (
      field.repeated ||
      field.map ||
      kind === "message" ||
      kind === "timestamp" ||
      (!field.partOf && presenceOf(field, site) === "implicit")
    )
      return refuse("only a single number, enum, string or bytes that has presence can have a default", "remove it");
    const text = spelled(stated.value);
    if (site.statement.source.lossy && text.includes("\ufffd"))
      return refuse("this default has bytes that are not UTF-8", "save the file as UTF-8, or write them as escapes");
    const number = enumerants && (symbol?.object as protobuf.Enum | undefined)?.values[text];
    const value = enumerants
      ? enumerants.find((each) => each.number === number)
      : defaultLiteral(type as string, stated.value);
    if (value === undefined)
      return refuse(`${quote(text)} is not a value of ${quote(field.type)}`, "give a default of the field's type");
    return ZEROS.includes(value as string) ? undefined : [value];
  }
}
