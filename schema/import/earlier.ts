// The schema of the last import, with whatever has been added to it by hand, as a draft.

import { SamebytesError } from "../../src/error.ts";
import { STREAM_RESULT_ID } from "../model/interfaces.ts";
import { mappedAnnotations } from "../model/mappings.ts";
import { fileOf, givenFields, named } from "../model/nodes.ts";
import { JS_FILE } from "../model/representations.ts";
import type {
  Annotated,
  AnnotationNode,
  DeclarationNode,
  Field,
  FileNode,
  StructNode,
  StructReference,
  Type,
  Value,
} from "../model/schema.ts";
import { dataLiteral, floatLiteral, textLiteral } from "../print/text.ts";
import {
  type Declaration,
  type DraftFile,
  declare,
  type Member,
  member,
  type Noted,
  type Phrase,
  type Successors,
} from "./draft.ts";

const listed = (items: readonly Phrase[]): Phrase => items.flatMap((item, index) => (index ? [", ", ...item] : item));

const isJsOptional = (node: AnnotationNode): boolean => node.name === "optional" && fileOf(node).id === JS_FILE;

class Reader {
  readonly #path: string;
  readonly #successors: Successors;

  constructor(path: string, successors: Successors) {
    this.#path = path;
    this.#successors = successors;
  }

  #refuse(what: string): never {
    const reason = `importing again cannot keep ${what}: move it to a schema of its own`;
    throw new SamebytesError("bad-schema", reason, this.#path);
  }

  #type(type: Type): Phrase {
    if (type.kind === "List") return ["List(", ...this.#type(type.element), ")"];
    if (type.kind === "parameter" || ("bindings" in type && type.bindings.length))
      this.#refuse("the use of a generic type");
    return ["node" in type ? type.node : type.kind];
  }

  #value(value: Value, type: Type): Phrase {
    if (typeof value === "string")
      return [type.kind === "enum" ? named(type.node.enumerants, value).member : textLiteral(value)];
    if (value === null) return ["void"];
    if (typeof value !== "object")
      return [type.kind.startsWith("Float") ? floatLiteral(value as number) : String(value)];
    if (value instanceof Uint8Array) return [dataLiteral(value)];
    if (!("kind" in value))
      return ["[", ...listed(value.map((each) => this.#value(each, type.kind === "List" ? type.element : type))), "]"];
    if (value.kind !== "struct") this.#refuse("a value that is embedded or has no type");
    const fields = givenFields(value, type).map((each) => [
      `${each.field.name} = `,
      ...this.#value(each.value, each.type),
    ]);
    return ["(", ...listed(fields), ")"];
  }

  noted(annotated: Annotated): Noted & { number: number | undefined } {
    const mapped = mappedAnnotations(annotated);
    // The unit of a plain number was added by hand.
    const isTimestamp = mapped.some(([key]) => key === "formats.protobufTimestamp");
    const ours = mapped
      .filter(([key]) => key.startsWith("formats.protobuf") || (isTimestamp && key === "formats.timestamp"))
      .map(([, annotation]) => annotation);
    const numbered = ours.find(({ value }) => typeof value === "number");
    return {
      doc: annotated.doc,
      number: numbered?.value as number | undefined,
      marks: ours
        .filter((each) => each !== numbered)
        .map(({ node, value }) => (value ? `${node.name}(${value})` : node.name)),
      annotations: annotated.annotations
        .filter((each) => !ours.includes(each))
        .map(({ node, type, value }) => (value === null ? [node] : [node, "(", ...this.#value(value, type), ")"])),
    };
  }

  #field(field: Field): Member {
    const common = { ...this.noted(field), name: field.name };
    // Printing adds it again, if the union is still one value or none.
    if (common.marks.includes("protobufOptional"))
      common.annotations = common.annotations.filter(([node]) => !isJsOptional(node as AnnotationNode));
    if (field.kind === "slot") {
      const { type, ordinal } = field;
      const value = field.defaultValue ?? (type.kind === "enum" ? type.node.enumerants[0]?.name : undefined);
      const defaultValue = value === undefined ? undefined : this.#value(value, type);
      return member({ ...common, kind: "field", ordinal, type: this.#type(type), defaultValue });
    }
    const members = this.#fields(field.group);
    const [only] = members;
    return only?.name === "" && members.length === 1
      ? { ...only, ...common }
      : member({ ...common, kind: "group", members });
  }

  #fields({ fields }: StructNode): Member[] {
    const [plain = [], members = []] = [true, false].map((isPlain) =>
      fields.filter(({ discriminant }) => (discriminant === undefined) === isPlain).map((field) => this.#field(field)),
    );
    return members.length ? [...plain, member({ kind: "union", name: "", members })] : plain;
  }

  #parameters(struct: StructReference): Phrase {
    const { id, name, fields } = struct.node;
    if (id === STREAM_RESULT_ID) return ["stream"];
    if (!name.includes("$")) return this.#type(struct);
    const each = (field: Field): Phrase => {
      if (field.kind === "group" || field.defaultValue !== undefined || field.annotations.length)
        this.#refuse(`the default or the annotation of the parameter ${field.name}`);
      return [`${field.name} :`, ...this.#type(field.type)];
    };
    return fields.length ? ["(", ...listed(fields.map(each)), ")"] : ["()"];
  }

  #members(node: DeclarationNode): Member[] {
    if (node.kind === "struct") return this.#fields(node);
    if (node.kind === "interface") {
      return node.methods.map((method, ordinal) => {
        const type = [...this.#parameters(method.params), " -> ", ...this.#parameters(method.results)];
        return member({ ...this.noted(method), kind: "method", name: method.name, ordinal, type });
      });
    }
    return (node.kind === "enum" ? node.enumerants : []).map((enumerant, ordinal) => {
      const noted = this.noted(enumerant);
      const draft = member({
        ...noted,
        kind: "enumerant",
        name: enumerant.name,
        ordinal,
        number: noted.number ?? ordinal,
      });
      this.#successors.set(enumerant, draft);
      return draft;
    });
  }

  #tail(node: DeclarationNode): Phrase {
    if (node.kind === "const") return [" :", ...this.#type(node.type), " = ", ...this.#value(node.value, node.type)];
    if (node.kind === "annotation") return [`(${node.targets.join(", ")}) :`, ...this.#type(node.type)];
    const superclasses = node.kind === "interface" ? node.superclasses.map((each) => this.#type(each)) : [];
    return superclasses.length ? [" extends(", ...listed(superclasses), ")"] : [];
  }

  declaration(node: DeclarationNode, parent: DraftFile | Declaration): void {
    const { kind, name, id } = node;
    if ("parameters" in node && node.parameters.length) this.#refuse(`the generic type ${name}`);
    const draft = declare({
      ...this.noted(node),
      kind,
      name,
      id,
      parent,
      tail: this.#tail(node),
      members: this.#members(node),
    });
    this.#successors.set(node, draft);
    for (const each of "nested" in node ? node.nested : []) this.declaration(each, draft);
  }
}

export function earlierDraft(file: FileNode, successors: Successors): DraftFile {
  const { path, id } = file;
  const reader = new Reader(path, successors);
  const draft: DraftFile = { ...reader.noted(file), kind: "file", path, id, header: "", place: undefined, nested: [] };
  for (const node of file.nested) reader.declaration(node, draft);
  return draft;
}
