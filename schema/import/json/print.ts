// The schema that reads all that was observed, and writes it back the same.

import { formatId } from "../../layout/ids.ts";
import { braced, comment, fileText, textLiteral } from "../../print/text.ts";
import { capitalised, NameTable, RESERVED_NAMES } from "../name-table.ts";
import { fieldNamer, singular } from "./names.ts";
import type { Numbers, Observed, ObservedObjects } from "./observed.ts";
import type { Tagged } from "./variants.ts";

/** Each is printed if the text that follows it is used. */
const PREAMBLE = new Map([
  ["Json", ['using Json = import "/capnp/compat/json.capnp";']],
  ["samebytesMap", ["annotation samebytesMap(struct) :Void;", "# In JSON, a list of these is an object."]],
  [
    "samebytesUntagged",
    ["annotation samebytesUntagged(struct, union) :Void;", "# In JSON, the union is its member's value alone."],
  ],
  ["samebytesNumber", ["annotation samebytesNumber(field) :Void;", "# In JSON, 64 bits are a number, not a string."]],
]);

const ANY = "Json.Value";

/** The schema language nests types at most 64 deep. */
const MAX_LIST_DEPTH = 32;

/** One kind of value, as the member of a union would hold it. */
interface Member {
  readonly name: string;
  readonly type: string;
}

/** What a place is called: for types, in its own right and with its struct's name in front; for people, by its path. */
interface Position {
  readonly name: string;
  readonly owner: string;
  readonly path: string;
  readonly listDepth: number;
}

/** Undefined if no number type holds them all. An integer has room to double, as widening it later breaks stored data. */
function numberType({ min, max, hasFraction }: Numbers): string | undefined {
  const within = (low: number | bigint, high: number | bigint): boolean => min >= low && max < high;
  if (hasFraction) return within(-Number.MAX_SAFE_INTEGER, 2 ** 53) ? "Float64" : undefined;
  if (within(-(2 ** 30), 2 ** 30)) return "Int32";
  return within(-(2n ** 63n), 2n ** 63n) ? "Int64" : within(0, 2n ** 64n) ? "UInt64" : undefined;
}

const isScalar = (type: string): boolean => /^(Bool|U?Int\d\d|Float64)$/.test(type);

/** `List(Int32)` as `Int32List`. */
function asName(type: string): string {
  return type.startsWith("List(") ? `${asName(type.slice(5, -1))}List` : type.replace(".", "");
}

class Printer {
  /** The paths of numbers with more digits than Float64 keeps. */
  readonly rounded: string[] = [];
  readonly structs: string[][] = [];
  readonly used = new Set<string>();
  readonly #names: NameTable;
  readonly #records = new Map<ObservedObjects, string>();
  /** Structs that places share, by their lines. */
  readonly #shared = new Map<string, string>();
  readonly #openMaps = new Set<ObservedObjects>();

  constructor(rootName: string) {
    this.#names = new NameTable([...RESERVED_NAMES, rootName]);
  }

  root(observed: Observed, name: string): void {
    const place = { name, owner: "", path: name, listDepth: 0 };
    const { objects } = observed;
    if (
      objects?.keys.size &&
      !(observed.hasNull || observed.hasBoolean || observed.hasString || observed.numbers || observed.elements)
    ) {
      this.#record(objects, place, name);
      return;
    }
    // A root must be a struct, so any other value is the member of a union.
    const position = this.structs.push([]) - 1;
    const members = this.#members(observed, { ...place, name: objects?.keys.size ? `${name}Object` : name });
    if (observed.numbers && !numberType(observed.numbers)) this.rounded.push(name);
    this.structs[position] = this.#unionStruct(name, members ?? this.#everyKind());
  }

  taggedRoot({ key, variants }: Tagged, name: string): void {
    const position = this.structs.push([]) - 1;
    const json = this.#use("Json");
    const nameFor = fieldNamer(variants.keys());
    const members = [...variants].map(([tag, objects], ordinal) => {
      const member = nameFor(tag);
      const renamed = this.#renaming(member, tag);
      if (!objects.keys.size) return this.#field(member, ordinal, "Void", renamed);
      const place = { name: capitalised(member), owner: name, path: `${name}.${member}`, listDepth: 0 };
      return this.#field(member, ordinal, this.#record(objects, place), `${renamed} ${json}.flatten()`);
    });
    const head = `struct ${name} ${json}.discriminator(name = ${textLiteral(key)})`;
    this.structs[position] = braced(head, braced("union", members));
  }

  #renaming(name: string, inJson: string): string {
    return name === inJson ? "" : ` ${this.#use("Json")}.name(${textLiteral(inJson)})`;
  }

  /** For a root of which too little is known. */
  #everyKind(): Member[] {
    const entry = this.#sharedStruct("JsonValueEntry", this.#use("samebytesMap"), [
      "key @0 :Text;",
      `value @1 :${ANY};`,
    ]);
    this.#use("Json");
    return [
      { name: "null", type: "Void" },
      { name: "flag", type: "Bool" },
      { name: "number", type: "Float64" },
      { name: "text", type: "Text" },
      { name: "list", type: `List(${ANY})` },
      { name: "entries", type: `List(${entry})` },
    ];
  }

  #use(name: string): string {
    this.used.add(name);
    return `$${name}`;
  }

  /** Undefined if nothing, or too little, is known to give it a type. */
  #members(observed: Observed, place: Position): Member[] | undefined {
    const { numbers, elements, objects } = observed;
    const number = numbers && numberType(numbers);
    if (numbers?.isRounded) this.rounded.push(place.path);
    if ((numbers && !number) || (elements && place.listDepth >= MAX_LIST_DEPTH)) return undefined;
    if (objects && !objects.keys.size && (!objects.values || this.#openMaps.has(objects))) return undefined;
    const inner = { ...place, name: singular(place.name), path: `${place.path}[]`, listDepth: place.listDepth + 1 };
    const members = [
      observed.hasBoolean && { name: "flag", type: "Bool" },
      number && { name: "number", type: number },
      observed.hasString && { name: "text", type: "Text" },
      elements && { name: "list", type: `List(${this.#typeOf(elements, inner)})` },
      objects?.values && { name: "entries", type: `List(${this.#entry(objects, objects.values, place)})` },
      objects && !objects.values && { name: "object", type: this.#record(objects, place) },
    ].filter((member): member is Member => !!member);
    if (!members.length) return undefined;
    return observed.hasNull ? [{ name: "null", type: "Void" }, ...members] : members;
  }

  #typeOf(observed: Observed, place: Position): string {
    return this.#oneType(this.#members(observed, place), false);
  }

  /** Only a pointer can be unset, so a scalar that may be absent is put in a struct. */
  #oneType(members: Member[] | undefined, mayBeAbsent: boolean): string {
    if (!members) return this.#use("Json") && ANY;
    const [first, second] = members as [Member, Member?];
    if (!second && !(mayBeAbsent && isScalar(first.type))) return first.type;
    const values = members.filter(({ type }) => type !== "Void").map(({ type }) => asName(type));
    const wanted = `${values.length < Math.max(2, members.length) ? "Maybe" : ""}${values.join("Or")}`;
    return this.#sharedStruct(wanted, this.#use("samebytesUntagged"), braced("union", this.#arms(members, 0)));
  }

  #arms(members: readonly Member[], firstOrdinal: number): string[] {
    const values = members.filter(({ type }) => type !== "Void");
    const [only] = values as [Member];
    const arms =
      values.length > 1
        ? members
        : [
            { name: "null", type: "Void" },
            { name: "value", type: only.type },
          ];
    return arms.map(({ name, type }, index) => this.#field(name, firstOrdinal + index, type));
  }

  #field(name: string, ordinal: number, type: string, annotations = ""): string {
    const number = /^(List\()*U?Int64\)*$/.test(type) ? ` ${this.#use("samebytesNumber")}` : "";
    return `${name} @${ordinal} :${type}${annotations}${number};`;
  }

  #unionStruct(name: string, members: readonly Member[]): string[] {
    return braced(`struct ${name} ${this.#use("samebytesUntagged")}`, braced("union", this.#arms(members, 0)));
  }

  #sharedStruct(wanted: string, annotation: string, body: readonly string[]): string {
    const key = body.join("\n");
    let name = this.#shared.get(key);
    if (!name) {
      name = this.#names.take(wanted.slice(0, 100));
      this.#shared.set(key, name);
      this.structs.push(braced(`struct ${name} ${annotation}`, body));
    }
    return name;
  }

  #entry(map: ObservedObjects, values: Observed, place: Position): string {
    this.#openMaps.add(map);
    const type = this.#typeOf(values, { ...place, name: singular(place.name), path: `${place.path}.*`, listDepth: 0 });
    this.#openMaps.delete(map);
    const body = ["key @0 :Text;", this.#field("value", 1, type)];
    return this.#sharedStruct(`${asName(type)}Entry`, this.#use("samebytesMap"), body);
  }

  #record(objects: ObservedObjects, place: Position, givenName?: string): string {
    const known = this.#records.get(objects);
    if (known) return known;
    const wanted = this.#names.has(place.name) ? place.owner + place.name : place.name;
    const name = givenName ?? this.#names.take(wanted.slice(-100).replace(/^[^A-Z]*/, "") || "Item");
    this.#records.set(objects, name);
    const position = this.structs.push([]) - 1;

    const nameFor = fieldNamer(objects.keys.keys());
    let ordinal = 0;
    const body = [...objects.keys].flatMap(([key, observed]): string[] => {
      const field = nameFor(key);
      const renamed = this.#renaming(field, key);
      const inner = { name: capitalised(field), owner: name, path: `${name}.${field}`, listDepth: 0 };
      const members = this.#members(observed, inner);
      const mayBeAbsent = observed.count < objects.count;
      if (members && members.length > 1 && !mayBeAbsent) {
        const arms = this.#arms(members, ordinal);
        ordinal += arms.length;
        return braced(`${field} :union${renamed} ${this.#use("samebytesUntagged")}`, arms);
      }
      const line = this.#field(field, ordinal++, this.#oneType(members, mayBeAbsent), renamed);
      const notes = [mayBeAbsent && `In ${observed.count} of ${objects.count}.`, !members && whyUntyped(observed)];
      return [[line, ...comment(notes.filter(Boolean).join(" "))].join("  ")];
    });
    this.structs[position] = braced(`struct ${name}`, body);
    return name;
  }
}

function whyUntyped({ numbers, objects }: Observed): string {
  if (numbers && !numberType(numbers)) return "No number type holds all of its values.";
  return objects ? "Its objects were all empty." : "It was always null.";
}

export interface Inferred {
  readonly text: string;
  /** The places of numbers with more digits than Float64 keeps. */
  readonly rounded: readonly string[];
}

export function printObserved(observed: Observed, tagged: Tagged | undefined, rootName: string, id: bigint): Inferred {
  const printer = new Printer(rootName);
  if (tagged) printer.taggedRoot(tagged, rootName);
  else printer.root(observed, rootName);
  const samples = observed.count === 1 ? "one sample" : `${observed.count} samples`;
  const text = fileText([
    [`${formatId(id)};`, `# Inferred from ${samples}. The root is ${rootName}.`],
    ...[...PREAMBLE].flatMap(([name, lines]) => (printer.used.has(name) ? [lines] : [])),
    ...printer.structs,
  ]);
  return { text, rounded: printer.rounded };
}
