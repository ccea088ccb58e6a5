/** What one compilation may hold. Each is far above real use, and keeps time, memory and the stack bounded. */
export const limits = {
  /** Bytes in one schema or embedded file. */
  fileBytes: 16 * 2 ** 20,
  /** Bytes in all schemas and embedded files together. */
  totalBytes: 128 * 2 ** 20,
  files: 10_000,
  /** Imports between a requested file and the farthest file that it needs. */
  importDepth: 256,
  /** Words, numbers and symbols in all files together. */
  tokens: 3_000_000,
  /** Types, constants, annotations, aliases, groups and methods in all files together. */
  declarations: 200_000,
  /** Characters in a name or in the path of an import. */
  nameLength: 1_000,
  /** Levels of declarations, of a type or of a value, the last two with aliases and constants written out. */
  nesting: 64,
  /** Generic parameters of a declaration and of those around it. */
  parameters: 64,
  /** Aliases, constants and parts of expressions that wait on one another at once. */
  dependencyDepth: 500,
  /** Parts of one type, with aliases written out. */
  typeSize: 1_000,
  /** Parts of all types and words of all values together, with aliases and constants written out. */
  expandedSize: 4_000_000,
  /** Places tried for the fields of all unions together. */
  layoutSteps: 10_000_000,
  /** Errors after which the compiler stops looking for more. */
  errors: 500,
} as const;

/** A limit as messages show it. */
export const formatLimit = (limit: number): string => String(limit).replace(/\B(?=(\d{3})+$)/g, ",");
