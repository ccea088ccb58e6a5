// Functions that follow or make a pointer to one type of struct, for plain data. They do what the type's `read` and `write` do,
// but each calls one struct's code, which the engine can then inline.

import { named } from "../../schema/model/nodes.ts";
import { representationOf } from "../../schema/model/representations.ts";
import type { SlotField, StructNode } from "../../schema/model/schema.ts";
import type { Module } from "./module.ts";
import { flatName } from "./names.ts";
import { block, indent, type Lines } from "./source.ts";
import { pointerType, type StructContext } from "./structure.ts";
import { isBound } from "./type-names.ts";

const READ = { segment: "$.Segment", slot: "number", depth: "number", path: "string" };
const WRITE = { segment: "$.Segment", slot: "number", value: "unknown", depth: "number", key: "string" };

/** An expression for the function that reads or writes a pointer field, with the parameters of a `PointerType`'s. */
export function pointerFunction(context: StructContext, field: SlotField, verb: "read" | "write"): string {
  const { module, node } = context;
  const { type } = field;
  const target = type.kind === "List" ? type.element : type;
  if (target.kind !== "struct" || isBound(type) || representationOf(type))
    return `${pointerType(context, field, named(node.fields, field.name).index)}.${verb}`;
  const [suffix, declare] = (type === target ? ONE : MANY)[verb];
  return module.helper(target.node, suffix, (name) => declare(module, target.node, name));
}

type Declare = (module: Module, node: StructNode, name: string) => Lines;

const readStruct: Declare = (module, node, name) =>
  module.declareFunction(name, READ, "$.Plain", [
    `const found = ${module.refer(node)}.$type.locateData(segment, slot, depth, path);`,
    `return ${module.referToFunction(node, "read")}(found, found.foundAt, found.foundSize, found.foundPointers, depth + 1);`,
  ]);

const readList: Declare = (module, node, name) =>
  module.declareFunction(name, READ, "$.Plain[]", [
    `const found = ${module.referToList(node)}.locateData(segment, slot, depth, path);`,
    "const { foundCount: count, foundSize: size, foundPointers: pointers } = found;",
    `const values = new globalThis.Array${module.typed("<$.Plain>")}(count);`,
    "for (let index = 0, at = found.foundAt; index < count; index++, at += size + pointers * 8)",
    indent(`values[index] = ${module.referToFunction(node, "read")}(found, at, size, pointers, depth + 1);`),
    "return values;",
  ]);

function isPlain(module: Module, node: StructNode, value: string): string {
  return `${module.declares(node) ? `${flatName(node)}$isPlain` : `${module.refer(node)}.$type.code.isPlain?.`}(${value})`;
}

/** The sizes are the type's own, because another file's may have been generated again since. */
function sizesOf(module: Module, node: StructNode): string {
  return `const { dataSize, pointers } = ${module.refer(node)}.$type;`;
}

function tried(body: Lines, error: string): Lines {
  return [block("try", body, " catch (error) {"), indent(`throw ${error};`), "}"];
}

const writeStruct: Declare = (module, node, name) =>
  module.declareFunction(name, WRITE, "void", [
    `if (!${isPlain(module, node, "value")} || !$.takesPlainData(segment, depth))`,
    indent(`return ${module.refer(node)}.$type.write(segment, slot, value, depth, key);`),
    sizesOf(module, node),
    tried(
      [
        "const at = $.allocate(segment, dataSize + pointers * 8);",
        `${module.referToFunction(node, "fill")}(segment, at, at + dataSize, value${module.typed(" as $.Plain")}, depth + 1);`,
        "$.linkStruct(segment.view, slot, at, dataSize, pointers);",
      ],
      "$.within(error, key)",
    ),
  ]);

const writeList: Declare = (module, node, name) =>
  module.declareFunction(name, WRITE, "void", [
    `const values = value${module.typed(" as $.Plain[]")};`,
    "const count = $.takesPlainData(segment, depth) ? $.lengthToWrite(values) : -1;",
    "let index = 0;",
    `while (index < count && ${isPlain(module, node, "values[index]")}) index++;`,
    `if (index !== count) return ${module.referToList(node)}.write(segment, slot, value, depth, key);`,
    sizesOf(module, node),
    "index = -1;",
    tried(
      [
        "const start = $.allocate(segment, 8 + count * (dataSize + pointers * 8));",
        block("for (let at = start + 8; ++index < count; at += dataSize + pointers * 8)", [
          `const element = values[index]${module.typed("!")};`,
          `if (!${isPlain(module, node, "element")}) throw $.replaced(element);`,
          `${module.referToFunction(node, "fill")}(segment, at, at + dataSize, element, depth + 1);`,
        ]),
        "$.linkStructs(segment.view, slot, start, count, dataSize, pointers);",
      ],
      "$.within(index < 0 ? error : $.within(error, index), key)",
    ),
  ]);

const ONE = { read: ["readPointer", readStruct], write: ["writePointer", writeStruct] } as const;
const MANY = { read: ["readList", readList], write: ["writeList", writeList] } as const;
