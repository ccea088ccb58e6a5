// The last step of compiling: notes in each type how a program sees it, from the annotations of js.capnp and the options.

import type { TimeUnit } from "../../src/descriptor/scalars.ts";
import { valueOfRaw } from "../../src/descriptor/slots.ts";
import { isOurError } from "../../src/error.ts";
import { locationOf } from "../errors/places.ts";
import { mappedAnnotations } from "../model/mappings.ts";
import { fileOf } from "../model/nodes.ts";
import { isVoid, JS_FILE, representedScalar, type ValueOptions } from "../model/representations.ts";
import type {
  Annotated,
  BuiltInType,
  ConstNode,
  DeclarationNode,
  FileNode,
  GroupField,
  InterfaceNode,
  Method,
  SlotField,
  StructNode,
  Type,
  Value,
} from "../model/schema.ts";
import type { Compilation } from "./compilation.ts";
import type { Draft } from "./scope.ts";

function marksOf({ annotations }: Annotated): string[] {
  return annotations.flatMap(({ node }) => (fileOf(node).id === JS_FILE ? node.name : []));
}

/** What is asked for inside a declaration, given what is around it. */
function asked(outer: ValueOptions, marked: Annotated): ValueOptions {
  const marks = marksOf(marked);
  const int64 = marks.includes("bigint") ? "bigint" : marks.includes("number") ? "number" : outer.int64;
  const isCount = marks.includes("bigint") || marks.includes("number");
  return { int64, timestamps: marks.includes("date") ? "date" : isCount ? "count" : outer.timestamps };
}

/** The same type, with `change` applied to each built-in type in it. A unit does not reach into a generic struct. */
function withScalars<T extends Type>(
  type: T,
  change: (scalar: BuiltInType, isBound: boolean) => Type,
  isBound = false,
): T {
  if (type.kind === "List") return { ...type, element: withScalars(type.element, change, isBound) };
  if ("bindings" in type) return { ...type, bindings: type.bindings.map((each) => withScalars(each, change, true)) };
  return /^(U?Int(32|64)|Float64)$/.test(type.kind) ? (change(type as BuiltInType, isBound) as T) : type;
}

/** Why a default or a constant cannot be read as this type, if it cannot. */
function misfit(type: BuiltInType, value: Value | undefined): string | undefined {
  try {
    for (const raw of [value].flat(Number.POSITIVE_INFINITY as 1))
      if (typeof raw === "bigint" || typeof raw === "number") valueOfRaw(representedScalar(type), raw, "");
    return undefined;
  } catch (error) {
    if (isOurError(error)) return error.reason;
    throw error;
  }
}

/** The type with its innermost list as a map. Undefined if that holds no entries. */
function asMap(type: Type): Type | undefined {
  if (type.kind !== "List") return undefined;
  const { element } = type;
  if (element.kind !== "struct") {
    const inner = asMap(element);
    return inner && { ...type, element: inner };
  }
  const { fields, discriminantOffset } = element.node;
  const names = fields.map(({ kind, name }) => kind === "slot" && name).sort();
  return discriminantOffset === undefined && String(names) === "key,value"
    ? { ...type, representation: "map" }
    : undefined;
}

class Representing {
  readonly #compilation: Compilation;

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  #report(part: object, message: string, hint: string): void {
    const place = locationOf(part);
    if (!place) throw new Error("a part of a schema was made without a place");
    this.#compilation.diagnostics.report(place, message, hint);
  }

  declaration(node: DeclarationNode | FileNode, outer: ValueOptions): void {
    const wanted = asked(outer, node);
    if (node.kind === "struct") this.#fields(node, wanted);
    else if (node.kind === "interface") this.#interface(node, wanted);
    else if (node.kind === "const") this.#constant(node, outer);
    if ("nested" in node) for (const each of node.nested) this.declaration(each, wanted);
  }

  #fields({ fields }: StructNode, outer: ValueOptions): void {
    for (const field of fields) {
      if (field.kind === "slot") (field as Draft<SlotField>).type = this.#typeOf(field, field.defaultValue, outer);
      else {
        this.#fields(field.group, asked(outer, field));
        if (marksOf(field).includes("optional")) this.#optional(field);
      }
    }
  }

  #interface(node: Draft<InterfaceNode>, outer: ValueOptions): void {
    const bound = <T extends Type>(type: T, { int64 }: ValueOptions): T =>
      int64 === "number"
        ? withScalars(type, (scalar) =>
            scalar.kind.endsWith("Int64") ? { ...scalar, representation: "number" } : scalar,
          )
        : type;
    node.superclasses = node.superclasses.map((each) => bound(each, outer));
    for (const method of node.methods as Draft<Method>[]) {
      const wanted = asked(outer, method);
      for (const side of ["params", "results"] as const) {
        if (method[side].node.name.startsWith(`${method.name}$`)) this.#fields(method[side].node, wanted);
        else method[side] = bound(method[side], wanted);
      }
    }
  }

  #constant(node: Draft<ConstNode>, outer: ValueOptions): void {
    node.type = this.#typeOf(node, node.value, outer);
    if ((node.type as BuiltInType).representation === "number") node.value = Number(node.value);
  }

  #optional(field: Draft<GroupField>): void {
    const { fields } = field.group;
    const isUnion = fields.length === 2 && fields.every(({ discriminant }) => discriminant !== undefined);
    if (!isUnion || fields.filter(isVoid).length !== 1) {
      const hint = "write `union { none @0 :Void; value @1 :Text; }`, with your own type and ordinals";
      this.#report(field, "only a union of Void and one value can be optional", hint);
    } else if (field.discriminant !== undefined) {
      this.#report(field, "a member of a union cannot be optional", "put it in a group, or remove the annotation");
    } else field.representation = "optional";
  }

  #typeOf(part: SlotField | ConstNode, value: Value | undefined, outer: ValueOptions): Type {
    const { int64, timestamps } = asked(outer, part);
    const marks = marksOf(part);
    const [own, rival] = new Set(marks.filter((mark) => mark !== "map"));
    const stamp = mappedAnnotations(part).find(([key]) => key === "formats.timestamp")?.[1].value as
      | TimeUnit
      | undefined;
    if (int64 !== "number" && !stamp && !marks.length) return part.type;
    let isServed = false;
    const type = withScalars(part.type, (scalar, isBound) => {
      const unit = isBound ? undefined : stamp;
      const isWide = scalar.kind.endsWith("Int64");
      // Nanoseconds have been beyond a number since 1970, so only the field's own annotation makes them one.
      const isNumber = isWide && int64 === "number" && (unit !== "nanoseconds" || own === "number");
      const representation = unit && timestamps === "date" ? "date" : isNumber ? "number" : undefined;
      isServed ||= own === "date" ? unit !== undefined : isWide || (unit !== undefined && own === "number");
      const fault = representation && !isBound && misfit({ ...scalar, representation, unit }, value);
      if (fault && own) this.#report(part, `its value cannot be read: ${fault}`, `remove $Js.${own}`);
      return { ...scalar, unit, representation: fault ? undefined : representation };
    });
    if (rival) this.#report(part, `this is marked both ${own} and ${rival}`, "keep one");
    else if (own === "date" && !isServed)
      this.#report(
        part,
        "only a timestamp can be a date",
        "give a 32- or 64-bit number its unit: $Formats.timestamp(seconds)",
      );
    else if (own && !isServed)
      this.#report(part, `only a 64-bit integer can be marked ${own}`, "remove the annotation");
    const map = marks.includes("map") ? asMap(type) : type;
    if (!map)
      this.#report(
        part,
        "only a list of entries can be a map",
        "use a List of a struct with the fields `key` and `value`, and no others",
      );
    return map ?? type;
  }
}

/** The options leave built-in files alone, since the package has their code ready. */
export function chooseRepresentations(
  compilation: Compilation,
  files: Iterable<FileNode>,
  options: ValueOptions,
): void {
  const representing = new Representing(compilation);
  for (const file of files) if (file.origin !== "built-in") representing.declaration(file, options);
}
