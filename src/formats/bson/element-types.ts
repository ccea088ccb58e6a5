export const DOUBLE = 1;
export const STRING = 2;
export const DOCUMENT = 3;
export const ARRAY = 4;
export const BINARY = 5;
export const UNDEFINED = 6;
export const OBJECT_ID = 7;
export const BOOLEAN = 8;
export const DATE = 9;
export const NULL = 10;
export const REGEX = 11;
export const DB_POINTER = 12;
const CODE = 13;
export const SYMBOL = 14;
export const CODE_WITH_SCOPE = 15;
export const INT32 = 16;
/** MongoDB's own counter, not a date. */
const TIMESTAMP = 17;
export const INT64 = 18;
export const DECIMAL128 = 19;

/** An old subtype of binary that repeats the length. */
export const OLD_BINARY = 2;
/** The subtypes that have 16 bytes: two kinds of UUID, and MD5. */
export const hasSixteenBytes = (subtype: number): boolean => subtype >= 3 && subtype <= 5;

export const OBJECT_ID_BYTES = 12;
export const DECIMAL_BIAS = 6176;

/** The name of each type, and its size if that is fixed. */
export const ELEMENT_TYPES: ReadonlyMap<number, readonly [name: string, size?: number]> = /* @__PURE__ */ new Map([
  [DOUBLE, ["a double", 8]],
  [STRING, ["a string"]],
  [DOCUMENT, ["a document"]],
  [ARRAY, ["an array"]],
  [BINARY, ["binary"]],
  [UNDEFINED, ["undefined", 0]],
  [OBJECT_ID, ["an ObjectId, which reads into Data", OBJECT_ID_BYTES]],
  [BOOLEAN, ["a boolean", 1]],
  [DATE, ["a date, for which the field needs the timestamp annotation", 8]],
  [NULL, ["null", 0]],
  [REGEX, ["a regular expression"]],
  [DB_POINTER, ["a DBPointer"]],
  [CODE, ["code"]],
  [SYMBOL, ["a symbol"]],
  [CODE_WITH_SCOPE, ["code"]],
  [INT32, ["an int32", 4]],
  [TIMESTAMP, ["a MongoDB timestamp", 8]],
  [INT64, ["an int64", 8]],
  [DECIMAL128, ["a decimal128", 16]],
  [0x7f, ["MaxKey", 0]],
  [0xff, ["MinKey", 0]],
]);
