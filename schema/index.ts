// The schema compiler: text in, model out. It runs in browsers too; only disk-loader.ts needs Node.

export { type Diagnostic, SchemaError } from "./diagnostics.ts";
export { formatId, randomId } from "./layout/ids.ts";
export type { FoundFile, Loader } from "./loader.ts";
export { memoryLoader } from "./memory-loader.ts";
export { compileFiles } from "./resolve/compile.ts";
