// Large messages are often passed around compressed. `open` does without this test, to keep bundles small.

export const GZIPPED = "the input is compressed with gzip: gunzip it first";

export function isGzip(view: DataView): boolean {
  return view.byteLength > 2 && view.getUint16(0) === 0x1f8b && view.getUint8(2) === 8;
}
