export function setBit(view: DataView, at: number, bit: number, value: number): void {
  view.setUint8(at, (view.getUint8(at) & ~(1 << bit)) | (value << bit));
}

// A float with a default is stored XORed with it, so it passes through its bits.
const cast = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Every NaN gets the same bits, so that a NaN default can be stored as zero. */
export function float32ToBits(value: number): number {
  cast.setFloat32(0, value);
  return Number.isNaN(value) ? 0x7fc00000 : cast.getInt32(0);
}

export function float32FromBits(bits: number): number {
  cast.setInt32(0, bits);
  return cast.getFloat32(0);
}

export function float64ToBits(value: number): bigint {
  cast.setFloat64(0, value);
  return Number.isNaN(value) ? 0x7ff8000000000000n : cast.getBigUint64(0);
}

export function float64FromBits(bits: bigint): number {
  cast.setBigUint64(0, bits);
  return cast.getFloat64(0);
}
