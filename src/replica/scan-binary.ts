/** The build puts scan.wat here, assembled. In the source it is empty, which leaves scanning to JavaScript. */
export const scanBinary: readonly number[] = [];
