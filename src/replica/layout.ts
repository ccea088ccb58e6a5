// The numbers of the stored format that patch.capnp declares.

export const PATCH_ID = 0xd7cb7800dc75e62en;
export const FORMAT = 1;

export const DIFFERENCE = 0;
export const REPLACEMENT = 1;
export const SNAPSHOT = 2;

// Places in the data section.
export const KIND_AT = 2;
export const CHECKSUM_AT = 4;
export const PUBLISHER_AT = 8;
export const WORDS_AT = 12;
export const VERSION_AT = 16;
export const ROOT_TYPE_AT = 24;
export const DATA_SIZE = 32;

/** The changes to a state of this size always fit in one Data. */
export const MAX_STATE_BYTES = 2 ** 28;
