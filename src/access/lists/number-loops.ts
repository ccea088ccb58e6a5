// Whole lists of numbers to and from arrays. Each kind has loops of its own: the engine learns at each place whether arrays hold
// integers or doubles, and a shared loop would box every number.

import { float32, float64, integer } from "../../descriptor/checks.ts";
import type { RuntimeType } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";

export interface NumberLoops {
  readAt(segment: Segment, at: number, count: number, stride: number): number[];
  fillAt(segment: Segment, at: number, count: number, values: ArrayLike<unknown>): void;
}

export const NUMBER_LOOPS: Partial<Record<RuntimeType["kind"], NumberLoops>> = {
  Float64: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getFloat64(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++) view.setFloat64(at + index * 8, float64(values[index], index), true);
    },
  },
  Float32: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getFloat32(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++) view.setFloat32(at + index * 4, float32(values[index], index), true);
    },
  },
  Int32: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getInt32(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++)
        view.setInt32(at + index * 4, integer(values[index], -0x80000000, 0x7fffffff, index), true);
    },
  },
  UInt32: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getUint32(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++)
        view.setUint32(at + index * 4, integer(values[index], 0, 0xffffffff, index), true);
    },
  },
  Int16: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getInt16(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++)
        view.setInt16(at + index * 2, integer(values[index], -0x8000, 0x7fff, index), true);
    },
  },
  UInt16: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getUint16(at + index * stride, true);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++)
        view.setUint16(at + index * 2, integer(values[index], 0, 0xffff, index), true);
    },
  },
  Int8: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getInt8(at + index * stride);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++) view.setInt8(at + index, integer(values[index], -0x80, 0x7f, index));
    },
  },
  UInt8: {
    readAt({ view }, at, count, stride) {
      const values = new Array<number>(count);
      for (let index = 0; index < count; index++) values[index] = view.getUint8(at + index * stride);
      return values;
    },
    fillAt({ view }, at, count, values) {
      for (let index = 0; index < count; index++) view.setUint8(at + index, integer(values[index], 0, 0xff, index));
    },
  },
};
