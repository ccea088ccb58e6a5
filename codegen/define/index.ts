// samebytes/define. Declarations are printed as a schema and compiled, so they cannot differ from that schema.

import { compileFile } from "../../schema/index.ts";
import { resolverLoader } from "../../schema/load/resolver.ts";
import { declarationsOf, named } from "../../schema/model/nodes.ts";
import type { DeclarationNode, Field, FileNode, SlotField, StructNode } from "../../schema/model/schema.ts";
import { isStruct } from "../../src/access/accessor.ts";
import type { Struct } from "../../src/access/public-types.ts";
import type { TypeOf } from "../../src/descriptor/type.ts";
import { badValue, checkedOptions, SamebytesError } from "../../src/error.ts";
import { type EvalOptions, mayEvaluate } from "../../src/evaluate.ts";
import { type Classes, Linker } from "../live/linker.ts";
import type { Declarations } from "./declarations.ts";
import { valueText } from "./defaults.ts";
import type { Checked, Schema } from "./inference.ts";
import { type Origin, printDeclarations } from "./print.ts";

export {
  type BlockDeclaration,
  type EnumDeclaration,
  enumeration,
  type FieldDeclaration,
  field,
  group,
  struct,
  union,
} from "./declarations.ts";
export type { AccessorOf as DeclaredAccessor, DeclaredStruct, Schema } from "./inference.ts";

/** The options of `defineSchema`. */
export interface DefineOptions extends EvalOptions {
  /** The file name that other printed schemas import this one by. Default: its id in hex, and ".capnp". */
  readonly name?: string | undefined;
}

interface Defined {
  readonly name: string;
  readonly text: string;
  readonly file: FileNode;
  readonly linker: Linker;
  /** All that it imports, directly or not, by name. */
  readonly imports: ReadonlyMap<string, Defined>;
}

/** By a schema's classes, and by each type in it that has been made. */
const definitions = /* @__PURE__ */ new WeakMap<object, Defined>();

function fieldAt(file: FileNode, path: readonly string[]): SlotField {
  let holder: FileNode | StructNode = file;
  let found: DeclarationNode | Field | undefined;
  for (const name of path) {
    found = named<DeclarationNode | Field>(
      /^[A-Z]/.test(name) ? holder.nested : (holder as StructNode).fields,
      name,
    ).member;
    holder = (found.kind === "group" ? found.group : found) as StructNode;
  }
  return found as SlotField;
}

/**
 * Classes for types that are declared here, under the names that `gen` would export. `id` is the file id that
 * `samebytes id` makes, as a bigint.
 */
export function defineSchema<const Types extends Declarations>(
  id: bigint,
  declarations: Types & NoInfer<Checked<Types, [Types]>>,
  options: DefineOptions = {},
): Schema<Types> {
  if (typeof id !== "bigint" || id < 0n) throw badValue("a bigint, such as `samebytes id` makes", id, "id");
  const { name = `${id.toString(16)}.capnp` } = checkedOptions(options);
  if (typeof name !== "string" || !/^[^/\\]+$/.test(name)) throw badValue("a file name with no folder", name, "name");

  const imports = new Map<string, Defined>();
  const originOf = (value: unknown): Origin | undefined => {
    const home = definitions.get(value as object);
    const typeName = (value as TypeOf | undefined)?.$type?.name;
    if (!home || !typeName) return undefined;
    for (const each of [home, ...home.imports.values()]) {
      if (each.name === name || (imports.get(each.name) ?? each) !== each)
        throw new SamebytesError("bad-schema", `two schemas have the name ${each.name}`);
      imports.set(each.name, each);
    }
    return { file: home.name, name: typeName };
  };
  const compile = (text: string): FileNode =>
    compileFile(
      name,
      resolverLoader(text, (path) => imports.get(path)?.text),
    );

  // How a default is spelled depends on its type, so a schema that has some is first compiled without them.
  const withoutDefaults = printDeclarations(id, declarations, { originOf, defaultText: () => undefined });
  let file = compile(withoutDefaults);
  const text = printDeclarations(id, declarations, {
    originOf,
    defaultText: (path, value) => valueText(value, fieldAt(file, path).type),
  });
  if (text !== withoutDefaults) file = compile(text);

  const linker: Linker = new Linker(mayEvaluate(options), (value) => definitions.set(value as object, defined));
  const defined: Defined = { name, text, file, linker, imports };
  adoptImports(defined);
  const classes = linker.classesOf(file);
  definitions.set(classes, defined);
  return classes as Classes as Schema<Types>;
}

/** An imported file has been compiled again, but its types must be the classes that the caller already has. */
function adoptImports({ file, linker, imports }: Defined): void {
  const files = new Set(file.imports);
  for (const imported of files) {
    for (const next of imported.imports) files.add(next);
    if (imported.origin === "built-in") continue;
    const home = imports.get(imported.path) as Defined;
    const originals = declarationsOf(home.file);
    for (const [index, node] of declarationsOf(imported).entries())
      linker.adopt(node, () => home.linker.link(originals[index] as DeclarationNode));
  }
}

/** The text of the `.capnp` file that has the same types, layout and ids. */
export function printSchema(schema: { readonly $notes: object }): string {
  const defined = definitions.get(schema);
  if (defined && !("$type" in schema)) return defined.text;
  throw badValue("what defineSchema gave", schema);
}

/**
 * Sets fields in order. An inferred property cannot take a wider type than it gives, so this is how TypeScript assigns
 * plain data to a struct or a list, a number to a 64-bit field, or undefined to a pointer.
 */
export function assign<Target extends Struct & { readonly $types: { readonly setters: unknown } }>(
  accessor: Target,
  fields: NoInfer<Target["$types"]["setters"]>,
): void {
  if (!isStruct(accessor)) throw badValue("the accessor of a struct or a group", accessor);
  const { name, fields: known } = accessor.$type;
  const stray = Object.keys(fields as object).find((key) => !known.some((each) => key === each.property));
  if (stray !== undefined) throw new SamebytesError("unknown-name", `${name} has no such field`, stray);
  Object.assign(accessor, fields);
}
