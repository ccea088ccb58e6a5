// Shorthands for compiling schemas held in strings.

import { compileFiles, memoryLoader, SchemaError } from "../../schema/index.ts";

export const fileId = "@0xd1c2b3a495867700;";

/** Compiles `main.capnp` from its whole content. */
export const compileText = (content, others = {}) =>
  compileFiles(["main.capnp"], memoryLoader({ "main.capnp": content, ...others }))[0];

/** Compiles declarations. The file's id goes last, so that lines count as they were written. */
export const compile = (body, others = {}) => compileText(`${body}\n${fileId}`, others);

/** The SchemaError that a function throws, or undefined if it throws nothing. */
export function refusalOf(run) {
  try {
    run();
    return undefined;
  } catch (error) {
    if (error instanceof SchemaError) return error;
    throw error;
  }
}

export const errorsIn = (body, others = {}) => refusalOf(() => compile(body, others))?.diagnostics ?? [];

/** The declaration or group at a dotted path. */
export const find = (file, path) =>
  path.split(".").reduce((node, name) => {
    return node.nested.find((child) => child.name === name) ?? node.fields.find((field) => field.name === name).group;
  }, file);

export const repeat = (count, text, separator = "\n") =>
  Array.from({ length: count }, (_, index) => text(index)).join(separator);
