// zlib's CRC-32, for runtimes that do not offer it.

/** Four tables, so that each step takes four bytes. */
function makeTables(): Int32Array {
  const tables = new Int32Array(1024);
  for (let entry = 0; entry < 1024; entry++) {
    let value = entry < 256 ? entry : (tables[entry - 256] as number);
    for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
    tables[entry] = value;
  }
  return tables;
}

let made: Int32Array | undefined;

/** `before` is the CRC of the bytes that come before these. */
export function crc32(bytes: Uint8Array, before = 0): number {
  made ??= makeTables();
  const tables = made;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = ~before;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    crc ^= view.getInt32(at, true);
    crc =
      (tables[768 + (crc & 255)] as number) ^
      (tables[512 + ((crc >>> 8) & 255)] as number) ^
      (tables[256 + ((crc >>> 16) & 255)] as number) ^
      (tables[crc >>> 24] as number);
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ (tables[(crc ^ view.getUint8(at)) & 255] as number);
  return ~crc >>> 0;
}
