/** The build puts packing.wat here, assembled. In the source it is empty, which leaves packing to JavaScript. */
export const packingBinary: readonly number[] = [];
