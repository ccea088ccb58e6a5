// The schema compiler: text in, model out. It runs in browsers too; only load/disk.ts needs Node.

export { type Diagnostic, SchemaError } from "./errors/diagnostics.ts";
export { formatId, randomId } from "./layout/ids.ts";
export type { FoundFile, Loader } from "./load/loader.ts";
export { memoryLoader } from "./load/memory.ts";
export type { ValueOptions } from "./model/representations.ts";
export { compileFile, compileFiles } from "./resolve/compile.ts";
