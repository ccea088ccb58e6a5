import { compileFile, type ValueOptions } from "../../schema/index.ts";
import { type Resolve, resolverLoader } from "../../schema/load/resolver.ts";
import { isBytes } from "../../src/access/blobs.ts";
import { badValue, checkedOptions } from "../../src/error.ts";
import { type EvalOptions, mayEvaluate } from "../../src/evaluate.ts";
import { checkAttached } from "../../src/wire/bytes.ts";
import type { IncludeOptions } from "../files/path-options.ts";
import { type Classes, Linker } from "./linker.ts";

/** The options of `compileSchema`. */
export interface CompileOptions extends EvalOptions, ValueOptions {
  /** The schema's path, for errors and for the imports that are relative to it. Default "schema.capnp". */
  readonly name?: string | undefined;
  /**
   * Gives the content of an imported or embedded file, or undefined if there is none. A relative path has been joined to
   * the folder of the file that names it. The built-in imports need no resolver.
   */
  readonly resolve?: Resolve | undefined;
}

/** The options of `loadSchema`. */
export interface LoadOptions extends EvalOptions, IncludeOptions, ValueOptions {}

/**
 * The classes, enums and constants of a schema, under the names that `gen` would export. Each is made on first use. Throws a
 * SchemaError that lists all that is wrong with the schema.
 */
export function compileSchema<Exports = Classes>(text: string | Uint8Array, options: CompileOptions = {}): Exports {
  const { name = "schema.capnp", resolve } = checkedOptions(options);
  if (typeof text !== "string" && !isBytes(text)) throw badValue("the text of a schema, as a string or bytes", text);
  if (typeof text !== "string") checkAttached(text);
  if (typeof name !== "string") throw badValue("a string", name, "name");
  if (resolve !== undefined && typeof resolve !== "function") throw badValue("a function", resolve, "resolve");
  if (typeof text === "string" && /^[^\s;#]+\.capnp$/.test(text))
    throw badValue("the text of a schema (loadSchema takes a path)", text);
  const file = compileFile(name, resolverLoader(text, resolve), options);
  return new Linker(mayEvaluate(options)).classesOf(file) as Exports;
}
