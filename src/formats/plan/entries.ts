// The keys of a struct. Flattening and discriminators are resolved here, into one list, so that nothing else knows them.

import type { StructType } from "../../access/struct-type.ts";
import { UInt16 } from "../../descriptor/scalars.ts";
import { type FieldType, type FormatAnnotations, hasFields, isPointer } from "../../descriptor/type.ts";
import { badAnnotation, unsupported } from "./dialect.ts";
import { Names, Token } from "./names.ts";
import type { Planner } from "./planner.ts";
import { scalarShape } from "./scalar-shape.ts";
import { type Entry, type Layout, makeShape, type ScalarShape, type Shape, type Step } from "./shape.ts";
import { bareMember, memberChooser } from "./union-styles.ts";

interface Discriminator {
  readonly name?: string;
  readonly valueName?: string;
}

/** A struct or a group whose fields become keys of the layout. */
interface KeyGroup {
  readonly type: StructType;
  readonly mapping: FormatAnnotations | undefined;
  /** The name of a flattened group, which its discriminator may use. */
  readonly groupName: string | undefined;
  readonly prefix: string;
  readonly path: string;
  readonly route: readonly Step[];
  readonly outer: readonly StructType[];
}

class EntryList {
  readonly written: Entry[] = [];
  /** Void members that their discriminant alone stands for. */
  readonly onlyRead: Entry[] = [];
  readonly #planner: Planner;
  readonly #layout: Layout;
  isPlain = true;

  constructor(planner: Planner, layout: Layout) {
    this.#planner = planner;
    this.#layout = layout;
  }

  addScope(scope: KeyGroup): void {
    const { isJson, unionKey } = this.#planner.dialect;
    const { type } = scope;
    const annotated = (isJson ? scope.mapping?.["json.discriminator"] : undefined) as Discriminator | undefined;
    const discriminator: Discriminator | undefined = unionKey && type.union ? { name: unionKey } : annotated;
    const members = type.fields
      .filter(({ discriminant }) => discriminant !== undefined)
      .sort((a, b) => (a.discriminant ?? 0) - (b.discriminant ?? 0));
    const state = type.union ? this.#layout.stateCount++ : -1;
    const tagName = type.union && discriminator && (discriminator.name ?? scope.groupName);
    const add = (field: FieldType): void => {
      if (field.discriminant === undefined) this.#addField(scope, field, scope.route, undefined, this.written);
      else {
        const route = [...scope.route, { state, field, discriminantAt: type.union?.discriminantAt ?? 0 }];
        const list = tagName !== undefined && field.type.kind === "Void" ? this.onlyRead : this.written;
        this.#addField(scope, field, route, discriminator?.valueName, list);
      }
    };

    const isMemberLast = isJson || this.#layout.style !== "record";
    for (const field of type.fields) if (!isMemberLast || field.discriminant === undefined) add(field);
    if (discriminator) this.isPlain = false;
    if (tagName !== undefined) this.#addTag(scope, tagName, members, state);
    if (isMemberLast) for (const field of members) add(field);
  }

  #addField(
    scope: KeyGroup,
    field: FieldType,
    route: readonly Step[],
    valueName: string | undefined,
    list: Entry[],
  ): void {
    const planner = this.#planner;
    const { dialect } = planner;
    const path = scope.path + field.name;
    if (dialect.skips?.(field)) return;
    if (dialect.lifts?.(field)) {
      // A union lies in its struct's own sections, so the layout stays plain.
      const lifted = { type: field.type as StructType, mapping: field.mapping, prefix: `${path}.`, path: `${path}.` };
      this.addScope({ ...scope, ...lifted });
      return;
    }
    const flatten = (dialect.isJson ? field.mapping?.["json.flatten"] : undefined) as { prefix?: string } | undefined;
    if (flatten) {
      if (planner.isHooked(field.type, { field, owner: scope.type }))
        throw unsupported("a hook cannot apply to a flattened field", field.path);
      this.#flatten(scope, field, route, flatten.prefix ?? "");
      return;
    }
    const isMember = field.discriminant !== undefined;
    const isBare = this.#layout.style === "bare";
    const place = {
      field,
      owner: scope.type,
      holder: field,
      nullIfUnset: isMember && !isBare && !!dialect.nullMembers,
    };
    const planned = planner.shapeOf(field.type, place);
    const shape = isBare ? bareMember(scope.type, planned) : planned;
    const name = scope.prefix + (valueName ?? planner.spell(field.name, field.mapping));
    const optional = isPointer(field.type) && (dialect.omitsUnset?.(field) ?? !isMember);
    list.push({ name, token: this.#tokenOf(name, shape), path, route, shape, optional, selects: -1, isMember });
  }

  #flatten(scope: KeyGroup, field: FieldType, route: readonly Step[], prefix: string): void {
    if (!hasFields(field.type)) throw badAnnotation("only a struct, a group or a union can be flattened", field.path);
    const type = field.type as StructType;
    const outer = [...scope.outer, scope.type];
    if (outer.some(({ id }) => id === type.id)) throw badAnnotation("a struct is flattened into itself", field.path);
    const isGroup = type.kind === "group";
    this.isPlain = false;
    this.addScope({
      type,
      mapping: isGroup ? field.mapping : type.mapping,
      groupName: isGroup ? field.name : undefined,
      prefix: scope.prefix + prefix,
      path: `${scope.path}${field.name}.`,
      route: isGroup ? route : [...route, { state: this.#layout.stateCount++, field, discriminantAt: -1 }],
      outer,
    });
  }

  /** A discriminator is planned as an enum that lies where the discriminant does. */
  #addTag(
    { type, prefix, path, route }: KeyGroup,
    tagName: string,
    members: readonly FieldType[],
    selects: number,
  ): void {
    const planner = this.#planner;
    const spelled = members.map(({ name, mapping }) => planner.spell(name, mapping));
    const shape = makeShape<ScalarShape>({
      ...scalarShape(UInt16.$type, undefined, planner.namesOf(spelled, type.name)),
      form: "enum",
      spelling: planner.dialect.unionKey ? "number" : undefined,
      offset: (type.union?.discriminantAt ?? 0) * 8,
    });
    const name = prefix + tagName;
    const token = this.#tokenOf(name, shape);
    this.written.push({ name, token, path: `${path}$which`, route, shape, optional: false, selects, isMember: false });
  }

  #tokenOf(name: string, shape: Shape): Token {
    const { dialect } = this.#planner;
    return new Token(this.#layout.style === "record" ? dialect.keyToken(name, shape) : dialect.nameToken(name));
  }
}

export function excludeEachOther(a: Entry, b: Entry): boolean {
  return a.route.some((step) => b.route.some(({ state, field }) => state === step.state && field !== step.field));
}

export function planEntries(planner: Planner, layout: Layout, mapping: FormatAnnotations | undefined): void {
  const { dialect } = planner;
  const { type, style } = layout;
  const list = new EntryList(planner, layout);
  list.addScope({ type, mapping, groupName: undefined, prefix: "", path: "", route: [], outer: [] });
  if (dialect.sortsKeys && style === "record") list.written.sort((a, b) => compareKeys(a.name, b.name));
  layout.entries = list.written;
  layout.isPlain = list.isPlain && style === "record";
  if (style === "bare") layout.memberFor = memberChooser(layout);
  dialect.adapt?.(layout);

  const byName = new Map<string, Entry[]>();
  for (const entry of [...layout.entries, ...list.onlyRead]) {
    const others = byName.get(entry.name) ?? [];
    const clash = others.find((other) => !excludeEachOther(entry, other));
    if (clash) {
      const reason = `${clash.path} and ${entry.path} both have the key ${JSON.stringify(entry.name)}`;
      throw badAnnotation(reason, type.name);
    }
    if (others.length) layout.isPlain = false;
    byName.set(entry.name, [...others, entry]);
  }
  layout.candidates = [...byName.values()];
  const tokens = layout.candidates.map(([entry]) => (entry as Entry).token);
  layout.keys = new Names([...byName.keys()], tokens);
  layout.nextKey = Int32Array.from({ length: tokens.length + 1 }, (_, key) => (key < tokens.length ? key : -1));
}

/** By UTF-16 code units, as RFC 8785 has it. */
export function compareKeys(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
