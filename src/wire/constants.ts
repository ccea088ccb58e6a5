// This file imports nothing, so that bundlers put these numbers where they are used.

// What a pointer points to. Those up to COMPOSITE_LIST are the wire's own codes for a list's element size.
export const VOID_LIST = 0;
export const BIT_LIST = 1;
export const BYTE_LIST = 2;
export const POINTER_LIST = 6;
export const COMPOSITE_LIST = 7;
export const STRUCT = 8;
export const CAPABILITY = 9;
/** What a list whose pointer is null has for its element size. */
export const UNSET_LIST = -1;

/** The slot of a pointer that an older struct does not store. It reads as null. */
export const ABSENT = -1;

export const MAX_ELEMENTS = 2 ** 29 - 1;

/** Where the root pointer of a message that we build lies, after the header. */
export const ROOT_SLOT = 8;
